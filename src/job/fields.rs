//! The columns of a result, whatever it is written to.
//!
//! Every row of a result is made from one [`Pair`]. In a cluster, that is a row and its representative.

use foldhash::HashSet;

use super::note::Note;
use crate::Pair;
use crate::table::{Column, Shape, Table, quoted};

/// Batches wait for the writer, so wide rows come in smaller ones.
const BATCH_BYTES: usize = 512 << 10;
const MAX_BATCH_ROWS: usize = 8192;
/// The rows whose cells are fetched together.
pub const FETCHED_ROWS: usize = 64;
/// A column of fewer rows stays in the cache.
const CACHED_ROWS: usize = 1 << 16;

/// One of the two rows of a pair.
#[derive(Clone, Copy)]
pub enum Half {
    Left,
    Right,
}

impl Half {
    /// `None` if the other row is reported alone.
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
    pub fn fetch(self, column: &Column, pairs: &[Pair]) {
        let rows = pairs.iter().filter_map(|&pair| self.row(pair));
        let ends = rows.clone().next().zip(rows.clone().next_back());
        let are_apart = ends.is_some_and(|(first, last)| first.abs_diff(last) > 2 * FETCHED_ROWS);
        if column.cells.len() > CACHED_ROWS && are_apart {
            column.cells.fetch(rows);
        }
    }
}

/// Gives a row's value in one column, or `None` for a null.
type OfPair<'a, T> = Box<dyn Fn(Pair) -> Option<T> + Sync + 'a>;

pub enum Field<'a> {
    /// A side's row, from 1.
    Row(Half),
    Distance,
    Number(OfPair<'a, u64>),
    /// This is printed with two decimals.
    Score(OfPair<'a, f64>),
    /// This is printed with all its digits.
    Fraction(OfPair<'a, f64>),
    Cell(&'a Column, Half),
}

pub struct Fields<'a> {
    pub list: Vec<(String, Field<'a>)>,
    pub has_header: bool,
    /// The left rows that come before the pairs' row 0, in a join that is made in pieces.
    pub first_left_row: u64,
    /// These say which columns had to be renamed.
    pub notes: Vec<Note>,
}

/// `wanted`, or else that with the first number from 2 that is not taken.
pub(super) fn unused_name(wanted: &str, is_taken: impl Fn(&String) -> bool) -> String {
    let mut name = wanted.to_owned();
    let mut copy = 1;
    while is_taken(&name) {
        copy += 1;
        name = format!("{wanted}_{copy}");
    }
    name
}

impl<'a> Fields<'a> {
    pub fn new(has_header: bool) -> Self {
        Fields {
            list: Vec::new(),
            has_header,
            first_left_row: 0,
            notes: Vec::new(),
        }
    }

    pub fn add(&mut self, name: &str, field: Field<'a>) {
        self.list.push((name.to_owned(), field));
    }

    /// Adds every column of `table`: as `for_lines`, or as `prefix` and its own name. A name that
    /// is taken gets a number, and never one that would displace another column.
    pub fn add_table(&mut self, table: &'a Table, half: Half, for_lines: &str, prefix: &str) {
        let first_choice = |(at, column): (usize, &Column)| match column.name.as_str() {
            _ if table.shape == Shape::Lines && at == 0 => for_lines.to_owned(),
            "" => format!("{prefix}column_{}", at + 1),
            name => format!("{prefix}{name}"),
        };
        let wanted: Vec<String> = table.columns.iter().enumerate().map(first_choice).collect();
        let mut taken: HashSet<String> = self.list.iter().map(|(name, _)| name.clone()).collect();
        for (own, column) in wanted.iter().zip(&table.columns) {
            let name = unused_name(own, |name| {
                taken.contains(name) || name != own && wanted.contains(name)
            });
            if name != *own {
                let text = format!(
                    "a second column {} is written as {}",
                    quoted(own),
                    quoted(&name)
                );
                self.notes.push(Note::doubt(text));
            }
            self.add(&name, Field::Cell(column, half));
            taken.insert(name);
        }
    }

    /// The value of a field of whole numbers.
    #[inline]
    pub fn integer(&self, field: &Field, pair: Pair) -> Option<u64> {
        match field {
            Field::Row(Half::Left) => Some(self.first_left_row + Half::Left.row(pair)? as u64 + 1),
            Field::Row(Half::Right) => Some(Half::Right.row(pair)? as u64 + 1),
            Field::Distance => Half::Left
                .row(pair)
                .and(Half::Right.row(pair))
                .map(|_| pair.distance.into()),
            Field::Number(number) => number(pair),
            Field::Score(_) | Field::Fraction(_) | Field::Cell(..) => None,
        }
    }

    /// The inputs' own columns among the fields.
    pub fn columns(&self) -> impl Iterator<Item = (&Column, Half)> {
        self.list.iter().filter_map(|(_, field)| match field {
            Field::Cell(column, half) => Some((*column, *half)),
            _ => None,
        })
    }

    /// How many rows of the mean width fill a batch. One of wider rows is cut as it is encoded.
    pub fn batch_rows(&self) -> usize {
        let mean_width =
            |(column, _): (&Column, Half)| column.cells.bytes() / column.cells.len().max(1);
        let width: usize = self.columns().map(mean_width).sum();
        (BATCH_BYTES / (width + 1)).clamp(1, MAX_BATCH_ROWS)
    }
}
