//! The rows of a text whose columns are known from its top.

use anyhow::Result;

use super::grammar::Grammar;
use super::parser::{Parser, State};
use super::stream::Text;
use crate::files::format::Origin;
use crate::files::read::notes::Repairs;
use crate::files::read::reading::Rows;
use crate::table::{Cells, Column, Picks, Table};

pub(in crate::files::read) struct TextRows<'a> {
    text: Text<'a>,
    grammar: Box<dyn Grammar>,
    names: Vec<String>,
    /// The columns that the grammar gives.
    kept: Vec<usize>,
    picks: Picks,
    origin: Origin,
    state: State,
    rows: usize,
    repairs: Repairs,
}

impl<'a> TextRows<'a> {
    /// `grammar` gives the columns that the request [keeps](crate::files::read::Request::kept).
    pub fn new(
        text: Text<'a>,
        grammar: Box<dyn Grammar>,
        names: Vec<String>,
        picks: Picks,
        origin: Origin,
    ) -> Self {
        TextRows {
            kept: text.reading.request.kept(&picks, names.len()),
            text,
            grammar,
            names,
            picks,
            origin,
            state: State::default(),
            rows: 0,
            repairs: Repairs::default(),
        }
    }
}

impl Rows for TextRows<'_> {
    fn next(&mut self, budget: usize) -> Result<Table> {
        let parts = Parser::new(&mut self.text, &mut self.state, &*self.grammar).read(budget)?;
        let notes = &self.text.reading.notes;
        let columns = self
            .names
            .iter()
            .map(|name| Column::new(name, Cells::default()));
        let mut table = Table::new(columns.collect(), 0, self.picks.clone());
        for part in parts {
            for doubt in &part.doubts {
                notes.say_at(&doubt.place(0, 0), &doubt.text);
            }
            for (&column, cells) in self.kept.iter().zip(part.columns) {
                table.columns[column].cells.append(cells);
            }
            self.repairs.append(part.repairs, self.rows, part.rows);
            self.rows += part.rows;
            table.rows += part.rows;
        }
        if self.has_ended() {
            notes.keep(self.repairs);
        }
        Ok(table)
    }

    fn has_ended(&self) -> bool {
        self.state.has_ended
    }

    fn share_read(&self) -> Option<f64> {
        self.text.blocks.share_read()
    }

    fn origin(&self) -> Origin {
        self.origin.clone()
    }
}
