//! The highest scores of each left row. Its links are sorted together, so they need not fit in memory.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

use foldhash::HashMap;

use super::numbered::Records;
use super::picked::Picked;
use super::score::Score;
use super::search::RecordSearch;
use crate::base::{Batcher, Error, Halt, Link, Pair, Sink, table};
use crate::reduce::{Reduction, Sorter, with_consumer};

pub(super) fn deliver(
    search: &RecordSearch,
    join: &Reduction,
    n: usize,
    sink: &dyn Sink<Pair>,
) -> Result<(), Error> {
    let records = search.records;
    let rows = join.left().rows.len();
    let sorter = Sorter::new(
        join,
        [
            rows,
            join.right().rows.len(),
            records.all_columns() as usize,
        ],
    );
    // Where only the best is wanted, the best so far turns most links away.
    let bars = table(if n == 1 { rows } else { 0 }, |_| {
        AtomicI64::new(Score::MIN)
    });
    search.run(&|links: &[Link]| {
        let mut batcher = Batcher::new(&sorter);
        for link in links {
            let link = link.between(link.left, link.right);
            let (_, score) = records.outcome(link);
            let mirrored = Pair {
                left: link.right,
                right: link.left,
                ..link
            };
            for link in [link]
                .into_iter()
                .chain(join.is_self_join().then_some(mirrored))
            {
                let passes = |bar: &AtomicI64| {
                    score >= bar.load(Relaxed) && score >= bar.fetch_max(score, Relaxed)
                };
                if bars.get(link.left as usize).is_none_or(passes) {
                    join.left()
                        .duplicates
                        .rows(&link.left)
                        .iter()
                        .for_each(|&left| batcher.push(Pair { left, ..link }));
                }
            }
        }
        batcher.flush();
    })?;

    let picked = Picked::new(join, sink);
    let by_weight = HashMap::default();
    let mut picker = Picker {
        records,
        join,
        n,
        row: 0,
        links: Vec::new(),
        pairs: Vec::new(),
        by_weight,
        picked,
    };
    let scored = |links: &[Pair]| {
        links
            .iter()
            .map(|&link| (Reverse(records.outcome(link).1), link))
            .collect()
    };
    let pick = |links: Vec<Scored>| {
        for link in links {
            picker.report_rows_before(link.1.left);
            picker.links.push(link);
        }
        Ok::<(), Error>(())
    };
    let halt = Halt::new(join.halt.control.clone());
    let threads = rayon::current_num_threads();
    with_consumer(
        &halt,
        usize::MAX,
        threads,
        |outlet| sorter.deliver(outlet),
        scored,
        pick,
    )?;
    picker.report_rows_before(rows as u32);
    picker.picked.finish();
    join.halt.check()
}

type Scored = (Reverse<Score>, Pair);

struct Picker<'a> {
    records: &'a Records,
    join: &'a Reduction<'a>,
    n: usize,
    /// The next left row, and its links.
    row: u32,
    links: Vec<Scored>,
    pairs: Vec<(Reverse<Score>, Reverse<u64>, Pair)>,
    /// The copies of right records, heaviest first.
    by_weight: HashMap<u32, Vec<u32>>,
    picked: Picked<'a>,
}

impl Picker<'_> {
    fn report_rows_before(&mut self, end: u32) {
        while self.row < end && !self.join.halt.stopped() {
            self.pick();
            self.picked
                .report(self.row, self.pairs.drain(..).map(|(.., pair)| pair));
            self.links.clear();
            self.row += 1;
        }
    }

    fn pick(&mut self) {
        let left = self.row;
        let right_input = self.join.right();
        let keep_ties = self.join.wanted.keep_ties;
        if self.join.is_self_join() && right_input.rows.get(left as usize).is_some() {
            let own = Pair {
                left,
                right: right_input.duplicates.first(left),
                distance: 0,
            };
            self.links.push((Reverse(self.records.outcome(own).1), own));
        }
        self.links.sort_unstable();
        for as_good in self.links.chunk_by(|a, b| a.0 == b.0) {
            for &(score, link) in as_good {
                let mut copies = right_input.duplicates.rows(&link.right);
                if copies.len() > 1 && right_input.weights.is_some() {
                    copies = self.by_weight.entry(link.right).or_insert_with(|| {
                        let mut copies = copies.to_vec();
                        copies.sort_by_key(|&row| Reverse(right_input.weight(row)));
                        copies
                    });
                }
                let others = copies
                    .iter()
                    .filter(|&&right| !self.join.is_self_join() || right != left);
                let ranked = others.map(|&right| {
                    (
                        score,
                        Reverse(right_input.weight(right)),
                        Pair { right, ..link },
                    )
                });
                self.pairs
                    .extend(ranked.take(if keep_ties { usize::MAX } else { self.n }));
            }
            if self.pairs.len() >= self.n {
                break;
            }
        }
        self.pairs.sort_unstable();
        if !keep_ties {
            self.pairs.truncate(self.n);
        }
    }
}
