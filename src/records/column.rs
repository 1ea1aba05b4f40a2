//! One compared column: which of its values agree, and how many rows agree with each.

use std::ops::Range;
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering::Relaxed};

use parking_lot::Mutex;

use super::gauge::{Amounts, Gauge, Joined};
use super::neighbours::{Neighbour, Neighbours};
use super::state::State;
use crate::base::{Error, Halt, Link, TASK_ROWS, fork, table};
use crate::verify::pair::Measurer;

/// The rows that are equal to a value, those that are equal or near, and all that agree with it.
pub(super) type Crowd = [u32; 3];

/// How the values that agree with a value are known.
pub(super) enum Agreement {
    /// No two values agree.
    OnlyEqual,
    Listed(Neighbours),
    /// The values are in order. For each, these are the start and the end of those that are near it, and of
    /// all that agree.
    Spans(Vec<[[u32; 2]; 2]>),
    /// All values agree.
    All,
    /// There are too many links to hold. They are joined again when the column leads the search, and
    /// measured when it does not.
    Unlisted,
}

pub(super) struct Column {
    pub gauge: Gauge,
    pub agreement: Agreement,
    pub crowds: Vec<Crowd>,
    /// The pairs of different values that agree.
    links: usize,
    /// The rows that have a value.
    pub rows: u64,
    /// The pairs of two such rows in each state, counted both ways.
    pub pairs: [u64; 4],
}

impl Column {
    /// Joins the values, which have these numbers of `rows`. Their links are kept if there is `room` for that many.
    pub fn new(gauge: Gauge, rows: &[u32], room: &mut usize, halt: &Halt) -> Result<Self, Error> {
        let mut column = Column {
            agreement: Agreement::OnlyEqual,
            crowds: Vec::new(),
            links: 0,
            rows: rows.iter().map(|&rows| u64::from(rows)).sum(),
            pairs: [0; 4],
            gauge,
        };
        match &column.gauge {
            Gauge::Amounts(amounts) => {
                let spans = spans(amounts, rows.len());
                column.take_spans(spans, rows);
            }
            Gauge::Edits(edits) if edits.is_unlimited => {
                column.join(rows, &mut 0, halt)?;
                column.agree_in_all();
            }
            _ => column.join(rows, room, halt)?,
        }
        column.count_pairs();
        Ok(column)
    }

    fn join(&mut self, rows: &[u32], room: &mut usize, halt: &Halt) -> Result<(), Error> {
        let crowds = table(rows.len(), |value| {
            [rows[value as usize], 0, 0].map(AtomicU32::new)
        });
        let total = AtomicUsize::new(0);
        let kept = Mutex::new(Vec::new());
        let add = |links: &[Link]| {
            let as_neighbour = |link: &Link| {
                (
                    link.left,
                    Neighbour::new(link.right, self.gauge.state_of(link)),
                )
            };
            let links: Vec<_> = links.iter().map(as_neighbour).collect();
            for &(value, other) in &links {
                let [a, b] = [value, other.value()].map(|value| value as usize);
                crowds[a][other.state() as usize].fetch_add(rows[b], Relaxed);
                crowds[b][other.state() as usize].fetch_add(rows[a], Relaxed);
            }
            if total.fetch_add(links.len(), Relaxed) + links.len() <= *room {
                kept.lock().push(links);
            }
        };
        let all = Joined {
            left: &|_| true,
            right: None,
        };
        self.gauge.join(&all, &add, halt)?;

        self.crowds = table(rows.len(), |value| {
            let [equal, near, far] = crowds[value as usize]
                .each_ref()
                .map(|rows| rows.load(Relaxed));
            [equal, equal + near, equal + near + far]
        });
        self.links = total.into_inner();
        if self.links > *room {
            self.agreement = Agreement::Unlisted;
        } else if self.links > 0 {
            *room -= self.links;
            self.agreement = Agreement::Listed(Neighbours::new(rows.len(), kept.into_inner()));
        }
        Ok(())
    }

    fn agree_in_all(&mut self) {
        self.agreement = Agreement::All;
        self.links = self.len() * self.len() / 2;
        self.crowds = table(self.len(), |value| {
            let [equal, near, _] = self.crowds[value as usize];
            [equal, near, self.rows as u32]
        });
    }

    fn take_spans(&mut self, spans: Vec<[[u32; 2]; 2]>, rows: &[u32]) {
        let mut rows_before = vec![0];
        for rows in rows {
            rows_before.push(rows_before[rows_before.len() - 1] + rows);
        }
        let rows_in =
            |[start, end]: [u32; 2]| rows_before[end as usize] - rows_before[start as usize];
        self.crowds = table(rows.len(), |value| {
            let [near, all] = spans[value as usize];
            [rows[value as usize], rows_in(near), rows_in(all)]
        });
        let others = spans
            .iter()
            .map(|[_, [start, end]]| (end - start - 1) as usize);
        self.links = others.sum::<usize>() / 2;
        if self.links > 0 {
            self.agreement = Agreement::Spans(spans);
        }
    }

    fn count_pairs(&mut self) {
        let parts = fork::map(self.crowds.chunks(4 * TASK_ROWS).collect(), |crowds| {
            let mut pairs = [0; 4];
            for crowd in crowds {
                let [equal, near, all] = crowd.map(u64::from);
                let others = [equal - 1, near - equal, all - near, self.rows - all];
                (0..4).for_each(|state| pairs[state] += equal * others[state]);
            }
            pairs
        });
        self.pairs = [0, 1, 2, 3].map(|state| parts.iter().map(|pairs| pairs[state]).sum());
    }

    /// The number of distinct values.
    pub fn len(&self) -> usize {
        self.crowds.len()
    }

    /// The pairs of rows that agree, counted both ways.
    pub fn agreeing_pairs(&self) -> u64 {
        self.pairs[..State::Disagreeing as usize].iter().sum()
    }

    /// The share of the pairs of rows with a value that are in `state`.
    pub fn share(&self, state: State) -> f64 {
        self.pairs[state as usize] as f64 / self.pairs.iter().sum::<u64>().max(1) as f64
    }

    /// How many others agree with the average value.
    pub fn mean_neighbours(&self) -> usize {
        2 * self.links / (self.len() + 1)
    }

    /// Whether the values that agree with a value can be gone through one by one.
    pub fn can_list(&self) -> bool {
        !matches!(self.agreement, Agreement::All | Agreement::Unlisted)
    }

    /// The values that agree with `value`, if they lie side by side. It is among them.
    #[inline]
    pub fn span(&self, value: u32) -> Range<u32> {
        match &self.agreement {
            Agreement::Spans(spans) => spans[value as usize][1][0]..spans[value as usize][1][1],
            Agreement::All => 0..self.len() as u32,
            _ => value..value + 1,
        }
    }

    /// The listed values that agree with `value`, beyond its span.
    #[inline]
    pub fn neighbours(&self, value: u32) -> &[Neighbour] {
        match &self.agreement {
            Agreement::Listed(neighbours) => neighbours.of(value),
            _ => &[],
        }
    }

    /// Whether two different values agree. It may take less than telling their state.
    #[inline]
    pub fn agrees(&self, a: u32, b: u32, measurer: &mut Measurer, halt: &Halt) -> bool {
        matches!(self.agreement, Agreement::All)
            || self.state(a, b, measurer, halt) != State::Disagreeing
    }

    /// The state of two different values.
    #[inline]
    pub fn state(&self, a: u32, b: u32, measurer: &mut Measurer, halt: &Halt) -> State {
        match &self.agreement {
            Agreement::OnlyEqual => State::Disagreeing,
            Agreement::Listed(neighbours) => neighbours.state(a, b),
            Agreement::Spans(spans) => {
                match spans[a as usize].map(|[start, end]| (start..end).contains(&b)) {
                    [true, _] => State::Near,
                    [false, true] => State::Far,
                    [false, false] => State::Disagreeing,
                }
            }
            Agreement::All | Agreement::Unlisted => {
                let gap = self.gauge.measure(a, b, measurer, halt);
                gap.map_or(State::Disagreeing, |gap| gap.state)
            }
        }
    }
}

fn spans(amounts: &Amounts, values: usize) -> Vec<[[u32; 2]; 2]> {
    table(values, |value| {
        amounts.spans(value).map(|span| [span.start, span.end])
    })
}
