//! The columns of an output, whatever its format. Every output row is made from one [`Pair`].

use foldhash::HashSet;
use passjoin::Pair;

use crate::report::{note, quoted};
use crate::table::{Column, Table};

/// Batches wait for the writer, so wide rows come in smaller ones.
const BATCH_BYTES: usize = 2 << 20;
const MAX_BATCH_ROWS: usize = 8192;

#[derive(Clone, Copy)]
pub enum Side {
    Left,
    Right,
}

impl Side {
    #[inline]
    pub fn row(self, pair: Pair) -> Option<usize> {
        let row = match self {
            Side::Left => pair.left,
            Side::Right => pair.right,
        };
        (row != Pair::UNMATCHED).then_some(row as usize)
    }
}

pub enum Field<'a> {
    /// A side's row, from 1.
    Row(Side),
    Distance,
    Number(Box<dyn Fn(Pair) -> u32 + Sync + 'a>),
    Fraction(Box<dyn Fn(Pair) -> Option<f64> + Sync + 'a>),
    Cell(&'a Column, Side),
}

impl Field<'_> {
    /// The value of a field of whole numbers.
    #[inline]
    pub fn integer(&self, pair: Pair) -> Option<u32> {
        match self {
            Field::Row(side) => side.row(pair).map(|row| row as u32 + 1),
            Field::Distance => Side::Left.row(pair).and(Side::Right.row(pair)).map(|_| pair.distance),
            Field::Number(number) => Some(number(pair)),
            Field::Fraction(_) | Field::Cell(..) => None,
        }
    }
}

pub struct Layout<'a> {
    /// No two names are equal.
    pub fields: Vec<(String, Field<'a>)>,
    pub has_header: bool,
}

impl<'a> Layout<'a> {
    pub fn new(has_header: bool) -> Self {
        Layout { fields: Vec::new(), has_header }
    }

    pub fn add(&mut self, name: &str, field: Field<'a>) {
        self.fields.push((name.to_owned(), field));
    }

    /// Adds every column of `table`: as `for_lines`, or as `prefix` and its own name. A name that
    /// is taken gets a number, and never one that would displace another column.
    pub fn add_table(&mut self, table: &'a Table, side: Side, for_lines: &str, prefix: &str) {
        let wanted = table.columns.iter().enumerate().map(|(at, column)| match column.name.as_str() {
            _ if table.is_lines => for_lines.to_owned(),
            "" => format!("{prefix}column_{}", at + 1),
            name => format!("{prefix}{name}"),
        });
        let wanted: Vec<String> = wanted.collect();
        let mut taken: HashSet<String> = self.fields.iter().map(|(name, _)| name.clone()).collect();
        for (first_choice, column) in wanted.iter().zip(&table.columns) {
            let (mut name, mut copy) = (first_choice.clone(), 1);
            while taken.contains(&name) || copy > 1 && wanted.contains(&name) {
                copy += 1;
                name = format!("{first_choice}_{copy}");
            }
            if copy > 1 {
                note(format_args!("a second column {} is written as {}", quoted(first_choice), quoted(&name)));
            }
            self.add(&name, Field::Cell(column, side));
            taken.insert(name);
        }
    }

    pub fn batch_rows(&self) -> usize {
        let widest =
            |(_, field): &(String, Field)| if let Field::Cell(column, _) = field { column.widest() } else { 0 };
        (BATCH_BYTES / (self.fields.iter().map(widest).sum::<usize>() + 1)).clamp(1, MAX_BATCH_ROWS)
    }
}
