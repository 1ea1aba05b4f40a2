//! The records of all inputs, as numbers.

use super::column::{Column, Limit, MISSING};
use super::score::{Columns, DISAGREEMENT, Needs, Score, bound, each};
use crate::base::{Control, Error, Halt, Level, MAX_ROWS, Pair, Stats, wide_table};
use crate::fold::{Rows, Strings, intern_blocks};
use crate::pipeline::Options;
use crate::verify::pair::Measurer;

/// The links between values that all columns together may keep, at 8 bytes each. Past that, a
/// column is joined again when it leads the search, and its cells are measured when it does not.
const LINKS: usize = 3 << 20;
const LINKS_PER_ROW: usize = 5;

/// Right rows are numbered after the left ones.
pub(crate) struct Records {
    /// Those in which fewest pairs agree come first.
    pub(super) columns: Vec<Column>,
    /// Where in `columns` each of the caller's is.
    places: Vec<usize>,
    /// For each row, its value in each column, and then its block if there are blocks.
    cells: Vec<u32>,
    pub(super) width: usize,
    /// For each row and column, the most that it can score there.
    bounds: Vec<u8>,
    /// 0 in a self-join.
    pub(super) first_right: u32,
    /// Never stopped.
    halt: Halt,
}

fn check(inputs: &[Strings], limits: &[Limit]) -> Result<(), Error> {
    let columns = || {
        inputs
            .iter()
            .flat_map(|input| input.all_columns().map(move |column| (input, column)))
    };
    let faults = [
        (
            inputs
                .iter()
                .any(|input| input.all_columns().count() != limits.len()),
            "give one limit for each column",
        ),
        (
            limits.len() > Columns::BITS as usize,
            "at most 32 columns can be compared",
        ),
        (
            columns().any(|(input, column)| column.len() != input.len()),
            "each column needs one cell for each record",
        ),
        (
            columns().any(|(_, column)| !column.is_text()),
            "the columns of records must be text, not byte strings",
        ),
    ];
    match (
        faults.into_iter().find(|&(fault, _)| fault),
        inputs.iter().map(Strings::len).sum(),
    ) {
        (Some((_, why)), _) => Err(Error::invalid(why)),
        (None, rows) if rows > MAX_ROWS => Err(Error::TooManyRows { rows }),
        _ => Ok(()),
    }
}

impl Records {
    pub fn new(
        inputs: &[Strings],
        limits: &[Limit],
        options: &Options,
        halt: &Halt,
    ) -> Result<Self, Error> {
        check(inputs, limits)?;
        let simd = Level::new(options.simd)?.name();
        halt.control.restart(Stats {
            simd,
            threads: rayon::current_num_threads(),
            ..Stats::default()
        });
        halt.control
            .phase("values", || Records::number(inputs, limits, options, halt))
    }

    fn number(
        inputs: &[Strings],
        limits: &[Limit],
        options: &Options,
        halt: &Halt,
    ) -> Result<Self, Error> {
        let left_rows = inputs[0].len();
        let rows = inputs.iter().map(Strings::len).sum();
        let locate = |row: usize| row.checked_sub(left_rows).map_or((0, row), |row| (1, row));
        let blocks = intern_blocks(inputs, &options.rules, halt)?;
        let mut columns = Vec::new();
        for (given, &limit) in limits.iter().enumerate() {
            let sides: Vec<_> = inputs
                .iter()
                .filter_map(|input| input.all_columns().nth(given))
                .collect();
            let cells = Strings::new(rows, true, |row| sides[locate(row).0].get(locate(row).1));
            let (column, values) =
                Column::new(cells, limit, options, halt).map_err(|error| match error {
                    Error::ValueTooLong { position, bytes } => Error::ValueTooLong {
                        position: locate(position).1,
                        bytes,
                    },
                    other => other,
                })?;
            columns.push((column, values, given));
        }
        // Links save most where values have many rows.
        columns.sort_by_key(|(column, ..)| column.len());
        let mut room = options
            .tuning
            .value_links
            .unwrap_or(LINKS + LINKS_PER_ROW * rows)
            .min(i32::MAX as usize);
        columns
            .iter_mut()
            .try_for_each(|(column, ..)| column.weigh(rows, &mut room, halt))?;
        columns.sort_by_key(|(column, ..)| column.agreeing_pairs);

        let width = columns.len() + usize::from(blocks[0].is_some());
        let cells = wide_table(rows, width, |row, cells| {
            cells
                .iter_mut()
                .zip(&columns)
                .for_each(|(cell, (_, values, _))| *cell = values[row as usize]);
            let (side, row) = locate(row as usize);
            blocks[side]
                .iter()
                .for_each(|blocks| cells[width - 1] = blocks[row]);
        });
        let mut places = vec![0; columns.len()];
        columns
            .iter()
            .enumerate()
            .for_each(|(place, &(.., given))| places[given] = place);
        let columns: Vec<Column> = columns.into_iter().map(|(column, ..)| column).collect();
        let bounds = wide_table(rows, columns.len(), |row, bounds| {
            for ((most, column), &value) in bounds
                .iter_mut()
                .zip(&columns)
                .zip(&cells[row as usize * width..])
            {
                *most = if value == MISSING {
                    0
                } else {
                    bound(column.score(value, value)) as u8
                };
            }
        });
        let first_right = if inputs.len() == 1 {
            0
        } else {
            left_rows as u32
        };
        Ok(Records {
            columns,
            places,
            cells,
            width,
            bounds,
            first_right,
            halt: Halt::new(Control::new()),
        })
    }

    pub fn column_count(&self) -> usize {
        self.columns.len()
    }

    pub(super) fn all_columns(&self) -> Columns {
        Columns::MAX >> (Columns::BITS - self.columns.len() as u32)
    }

    #[inline]
    pub(super) fn cells(&self, row: u32) -> &[u32] {
        &self.cells[row as usize * self.width..][..self.width]
    }

    #[inline]
    pub(super) fn bounds(&self, row: u32) -> &[u8] {
        &self.bounds[row as usize * self.columns.len()..][..self.columns.len()]
    }

    /// The columns in which these `cells` have a value.
    #[inline]
    pub(super) fn present(&self, cells: &[u32]) -> Columns {
        (0..self.columns.len())
            .map(|at| Columns::from(cells[at] != MISSING) << at)
            .sum()
    }

    /// No record suits a row better than its own copy, so one that fails with that matches nothing.
    pub(super) fn can_match(&self, row: u32, needs: &Needs) -> bool {
        let cells = self.cells(row);
        let (agree, score) = self.outcome_of(cells, cells, 0);
        agree >= needs.agree
            && score >= needs.score
            && cells.get(self.columns.len()) != Some(&Rows::NO_BLOCK)
    }

    /// The number of agreeing columns, and the score. A pair of records carries the columns in
    /// which they disagree in place of a distance.
    #[inline]
    pub fn outcome(&self, pair: Pair) -> (u32, Score) {
        self.outcome_of(
            self.cells(pair.left),
            self.cells(self.first_right + pair.right),
            pair.distance,
        )
    }

    #[inline]
    pub(super) fn outcome_of(
        &self,
        left: &[u32],
        right: &[u32],
        disagreeing: Columns,
    ) -> (u32, Score) {
        let agreeing = self.present(left) & self.present(right) & !disagreeing;
        let gained: Score = each(agreeing)
            .map(|at| self.columns[at].score(left[at], right[at]))
            .sum();
        (
            agreeing.count_ones(),
            gained + DISAGREEMENT * Score::from(disagreeing.count_ones()),
        )
    }

    /// The edits in one of the caller's columns, if the pair agrees there.
    pub fn distance(&self, pair: Pair, column: usize) -> Option<u32> {
        let at = self.places[column];
        if pair.left == Pair::UNMATCHED
            || pair.right == Pair::UNMATCHED
            || pair.distance >> at & 1 != 0
        {
            return None;
        }
        let [a, b] = [pair.left, self.first_right + pair.right].map(|row| self.cells(row)[at]);
        let measure = || self.columns[at].distance(a, b, &mut Measurer::default(), &self.halt);
        (a != MISSING && b != MISSING)
            .then(measure)
            .flatten()
            .map(|edits| edits as u32)
    }
}
