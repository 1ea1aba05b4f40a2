//! The records of all inputs, as numbers.

use super::column::Column;
use super::comparison::Comparison;
use super::gauge::{Gap, Gauge};
use super::score::Logarithms;
use super::state::{Columns, Pattern, State, each};
use super::values::{MISSING, Numbering};
use crate::base::{Control, Error, Halt, Level, MAX_ROWS, Stats, wide_table};
use crate::fold::{Rows, Strings, intern_blocks};
use crate::pipeline::Options;
use crate::verify::pair::Measurer;

/// The links between values that all columns together may keep, at 8 bytes each.
const LINKS: usize = 3 << 20;
const LINKS_PER_ROW: usize = 5;

/// A *record's number* is its row, and for a right record of two inputs, its row after all the left ones.
pub(super) struct Records {
    /// Those in which fewest pairs agree come first.
    pub columns: Vec<Column>,
    /// Where in `columns` each of the caller's is.
    pub places: Vec<usize>,
    /// For each record, its value in each column, and then its block if there are blocks.
    cells: Vec<u32>,
    pub width: usize,
    /// The number of the first right record. It is 0 in a self-join.
    pub first_right: u32,
    pub logarithms: Logarithms,
    /// For measuring single pairs, which nothing cancels.
    unstopped: Halt,
}

fn check(inputs: &[Strings], columns: usize) -> Result<(), Error> {
    let all_columns = || inputs.iter().flat_map(Strings::all_columns);
    let is_ragged = |input: &Strings| {
        input
            .all_columns()
            .any(|column| column.len() != input.len())
    };
    Error::first_invalid([
        (
            inputs
                .iter()
                .any(|input| input.all_columns().count() != columns),
            "give one limit for each column",
        ),
        (
            columns > Columns::BITS as usize,
            "at most 32 columns can be compared",
        ),
        (
            inputs.iter().any(is_ragged),
            "each column needs one cell for each record",
        ),
        (
            all_columns().any(|column| !column.is_text()),
            "the columns of records must be text, not byte strings",
        ),
    ])?;
    match inputs.iter().map(Strings::len).sum() {
        rows if rows > MAX_ROWS => Err(Error::TooManyRows { rows }),
        _ => Ok(()),
    }
}

/// The input that has a record, and its row there.
fn locate(inputs: &[Strings], record: usize) -> (usize, usize) {
    let right_row = record.checked_sub(inputs[0].len());
    right_row.map_or((0, record), |row| (1, row))
}

/// Reads the values of the caller's column `nth` in all inputs.
fn read_column(
    inputs: &[Strings],
    nth: usize,
    comparison: &Comparison,
    options: &Options,
    halt: &Halt,
) -> Result<(Gauge, Numbering), Error> {
    let sides: Vec<_> = inputs
        .iter()
        .filter_map(|input| input.all_columns().nth(nth))
        .collect();
    let cells = Strings::new(inputs.iter().map(Strings::len).sum(), true, |record| {
        let (side, row) = locate(inputs, record);
        sides[side].get(row)
    });
    Gauge::new(cells, comparison, options, first_right(inputs), halt).map_err(|error| match error {
        Error::ValueTooLong { position, bytes } => Error::ValueTooLong {
            position: locate(inputs, position).1,
            bytes,
        },
        other => other,
    })
}

fn first_right(inputs: &[Strings]) -> u32 {
    match inputs {
        [left, _] => left.len() as u32,
        _ => 0,
    }
}

impl Records {
    pub fn new(
        inputs: &[Strings],
        comparisons: &[Comparison],
        options: &Options,
        halt: &Halt,
    ) -> Result<Self, Error> {
        check(inputs, comparisons.len())?;
        halt.control.restart(Stats {
            simd: Level::new(options.simd)?.name(),
            threads: rayon::current_num_threads(),
            ..Stats::default()
        });
        halt.control.phase("values", || {
            Records::number(inputs, comparisons, options, halt)
        })
    }

    fn number(
        inputs: &[Strings],
        comparisons: &[Comparison],
        options: &Options,
        halt: &Halt,
    ) -> Result<Self, Error> {
        let len = inputs.iter().map(Strings::len).sum();
        let blocks = intern_blocks(inputs, &options.rules, halt)?;
        let mut read = Vec::new();
        for (nth, comparison) in comparisons.iter().enumerate() {
            read.push((nth, read_column(inputs, nth, comparison, options, halt)?));
        }

        // Links save most where values have many rows, so those columns get the room first.
        read.sort_by_key(|(_, (_, numbering))| numbering.rows.len());
        let room = options
            .tuning
            .value_links
            .unwrap_or(LINKS + LINKS_PER_ROW * len);
        let mut room = room.min(i32::MAX as usize);
        let mut joined = Vec::new();
        for (nth, (gauge, numbering)) in read {
            let column = Column::new(gauge, &numbering.rows, &mut room, halt)?;
            joined.push((nth, column, numbering.value_of_row));
        }
        joined.sort_by_key(|(_, column, _)| column.agreeing_pairs());

        let width = joined.len() + usize::from(blocks[0].is_some());
        let cells = wide_table(len, width, |record, cells| {
            for (cell, (.., value_of_row)) in cells.iter_mut().zip(&joined) {
                *cell = value_of_row[record as usize];
            }
            let (side, row) = locate(inputs, record as usize);
            if let Some(blocks) = &blocks[side] {
                cells[width - 1] = blocks[row];
            }
        });
        let mut places = vec![0; joined.len()];
        for (place, &(nth, ..)) in joined.iter().enumerate() {
            places[nth] = place;
        }
        Ok(Records {
            columns: joined.into_iter().map(|(_, column, _)| column).collect(),
            places,
            cells,
            width,
            first_right: first_right(inputs),
            logarithms: Logarithms::up_to(len),
            unstopped: Halt::new(Control::new()),
        })
    }

    pub fn len(&self) -> usize {
        self.cells.len() / self.width
    }

    pub fn all_columns(&self) -> Columns {
        Columns::MAX >> (Columns::BITS - self.columns.len() as u32)
    }

    #[inline]
    pub fn cells(&self, record: u32) -> &[u32] {
        &self.cells[record as usize * self.width..][..self.width]
    }

    /// The cells of a left row and of a right one.
    #[inline]
    pub fn cells_of_pair(&self, left: u32, right: u32) -> [&[u32]; 2] {
        [self.cells(left), self.cells(self.first_right + right)]
    }

    /// A record's block, which is 0 if there are none, unless it lacks a key.
    pub fn block(&self, record: u32) -> Option<u32> {
        let block = self.cells(record).get(self.columns.len()).copied();
        Some(block.unwrap_or(0)).filter(|&block| block != Rows::NO_BLOCK)
    }

    /// The columns in which these `cells` have a value.
    #[inline]
    pub fn present(&self, cells: &[u32]) -> Columns {
        let cells = cells[..self.columns.len()].iter().enumerate();
        cells
            .map(|(at, &value)| Columns::from(value != MISSING) << at)
            .sum()
    }

    /// The columns in which two records have the same value, or both have none.
    #[inline]
    pub fn alike(&self, [a, b]: [&[u32]; 2]) -> Columns {
        let cells = a[..self.columns.len()].iter().zip(b).enumerate();
        cells.map(|(at, (a, b))| Columns::from(a == b) << at).sum()
    }

    /// The state of each column of two records.
    #[inline]
    pub fn pattern(&self, cells @ [a, b]: [&[u32]; 2]) -> Pattern {
        let both = self.present(a) & self.present(b);
        let equal = both & self.alike(cells);
        let mut pattern = Pattern::default();
        let mut measurer = Measurer::default();
        pattern.add(State::Equal, equal);
        for at in each(both & !equal) {
            let state = self.columns[at].state(a[at], b[at], &mut measurer, &self.unstopped);
            pattern.add(state, 1 << at);
        }
        pattern
    }

    /// How far apart two records are in column `at`, if they agree there.
    pub fn gap(&self, [a, b]: [&[u32]; 2], at: usize) -> Option<Gap> {
        let column = &self.columns[at];
        let mut measurer = Measurer::default();
        let state = match [a[at], b[at]] {
            [MISSING, _] | [_, MISSING] => return None,
            [a, b] if a == b => State::Equal,
            [a, b] if column.can_list() => column.state(a, b, &mut measurer, &self.unstopped),
            // Only measuring tells.
            _ => State::Far,
        };
        let known = |edits: f64| Gap {
            distance: edits,
            remoteness: edits,
            state,
        };
        match state {
            State::Equal => Some(known(0.0)),
            State::Near if column.gauge.is_near_one_edit() => Some(known(1.0)),
            State::Disagreeing => None,
            _ => column
                .gauge
                .measure(a[at], b[at], &mut measurer, &self.unstopped),
        }
    }
}
