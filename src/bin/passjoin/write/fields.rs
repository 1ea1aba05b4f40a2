//! The columns of an output, whatever its format. Every output row is made from one [`Pair`].

use foldhash::HashSet;
use passjoin::Pair;

use crate::report::{note, quoted};
use crate::table::{Column, Table};

/// Batches wait for the writer, so wide rows come in smaller ones.
const BATCH_BYTES: usize = 512 << 10;
const MAX_BATCH_ROWS: usize = 8192;
/// The rows whose cells are fetched together.
pub(super) const FETCHED_ROWS: usize = 64;
/// A column of fewer rows stays in the cache.
const CACHED_ROWS: usize = 1 << 16;

/// One of the two rows of a pair.
#[derive(Clone, Copy)]
pub enum Half {
    Left,
    Right,
}

impl Half {
    #[inline]
    pub fn row(self, pair: Pair) -> Option<usize> {
        let row = match self {
            Half::Left => pair.left,
            Half::Right => pair.right,
        };
        (row != Pair::UNMATCHED).then_some(row as usize)
    }

    /// Asks for this side's cells of `pairs`, unless the column is small or they seem to lie together.
    #[inline]
    pub(super) fn fetch(self, column: &Column, pairs: &[Pair]) {
        let rows = pairs.iter().filter_map(|&pair| self.row(pair));
        let are_apart = |(a, b): (usize, usize)| a.abs_diff(b) > 2 * FETCHED_ROWS;
        if column.cells.len() > CACHED_ROWS
            && rows
                .clone()
                .next()
                .zip(rows.clone().next_back())
                .is_some_and(are_apart)
        {
            column.cells.fetch(rows);
        }
    }
}

pub enum Field<'a> {
    /// A side's row, from 1.
    Row(Half),
    Distance,
    Number(Box<dyn Fn(Pair) -> Option<u32> + Sync + 'a>),
    /// With two decimals.
    Score(Box<dyn Fn(Pair) -> Option<f64> + Sync + 'a>),
    Fraction(Box<dyn Fn(Pair) -> Option<f64> + Sync + 'a>),
    Cell(&'a Column, Half),
}

pub struct Fields<'a> {
    pub list: Vec<(String, Field<'a>)>,
    pub has_header: bool,
    /// The left rows that come before the pairs' row 0, in a join that is made in pieces.
    pub first_left_row: u64,
}

impl<'a> Fields<'a> {
    pub fn new(has_header: bool) -> Self {
        Fields {
            list: Vec::new(),
            has_header,
            first_left_row: 0,
        }
    }

    pub fn add(&mut self, name: &str, field: Field<'a>) {
        self.list.push((name.to_owned(), field));
    }

    /// Adds every column of `table`: as `for_lines`, or as `prefix` and its own name. A name that
    /// is taken gets a number, and never one that would displace another column.
    pub fn add_table(&mut self, table: &'a Table, half: Half, for_lines: &str, prefix: &str) {
        let wanted =
            table
                .columns
                .iter()
                .enumerate()
                .map(|(at, column)| match column.name.as_str() {
                    _ if table.is_lines() => for_lines.to_owned(),
                    "" => format!("{prefix}column_{}", at + 1),
                    name => format!("{prefix}{name}"),
                });
        let wanted: Vec<String> = wanted.collect();
        let mut taken: HashSet<String> = self.list.iter().map(|(name, _)| name.clone()).collect();
        for (first_choice, column) in wanted.iter().zip(&table.columns) {
            let (mut name, mut copy) = (first_choice.clone(), 1);
            while taken.contains(&name) || copy > 1 && wanted.contains(&name) {
                copy += 1;
                name = format!("{first_choice}_{copy}");
            }
            if copy > 1 {
                note(format_args!(
                    "a second column {} is written as {}",
                    quoted(first_choice),
                    quoted(&name)
                ));
            }
            self.add(&name, Field::Cell(column, half));
            taken.insert(name);
        }
    }

    /// The value of a field of whole numbers.
    #[inline]
    pub(super) fn integer(&self, field: &Field, pair: Pair) -> Option<u64> {
        match field {
            Field::Row(Half::Left) => Half::Left
                .row(pair)
                .map(|row| self.first_left_row + row as u64 + 1),
            Field::Row(half) => half.row(pair).map(|row| row as u64 + 1),
            Field::Distance => Half::Left
                .row(pair)
                .and(Half::Right.row(pair))
                .map(|_| pair.distance.into()),
            Field::Number(number) => number(pair).map(u64::from),
            Field::Score(_) | Field::Fraction(_) | Field::Cell(..) => None,
        }
    }

    pub(super) fn columns(&self) -> impl Iterator<Item = (&Column, Half)> {
        self.list.iter().filter_map(|(_, field)| {
            if let Field::Cell(column, half) = field {
                Some((*column, *half))
            } else {
                None
            }
        })
    }

    /// How many rows of the mean width fill a batch. One of wider rows is cut as it is encoded.
    pub fn batch_rows(&self) -> usize {
        let width: usize = self
            .columns()
            .map(|(column, _)| column.cells.bytes() / column.cells.len().max(1))
            .sum();
        (BATCH_BYTES / (width + 1)).clamp(1, MAX_BATCH_ROWS)
    }
}
