//! Queries that can be cancelled.

use crate::api::Index;
use crate::base::{Control, Error, Halt};
use crate::pipeline::{Ask, Match};

/// Answers a query, unless `control` cancels it.
pub fn ask(index: &Index, query: &str, ask: Ask, control: &Control) -> Result<Vec<Match>, Error> {
    if let Ask::Within(Some(k)) = ask {
        index.check(k)?;
    }
    let halt = Halt::new(control.clone());
    let found = index.queries.answer(query, ask, &halt);
    halt.check().map(|()| found)
}
