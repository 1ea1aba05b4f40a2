//! Queries that can be cancelled.

use crate::api::{Index, Match, matches};
use crate::base::{Control, Error, Halt};

/// One of [`Index`]'s queries.
#[derive(Clone, Copy, Debug)]
pub enum Ask {
    /// [`Index::search`], or [`Index::search_within`].
    Within(Option<u32>),
    /// [`Index::nearest`].
    Nearest,
    /// [`Index::nearest_n`].
    NearestN(usize),
}

/// Answers a query, unless `control` cancels it.
pub fn ask(index: &Index, query: &str, ask: Ask, control: &Control) -> Result<Vec<Match>, Error> {
    let halt = Halt::new(control.clone());
    let found = match ask {
        Ask::Within(None) => index.queries.within(query, usize::MAX, &halt),
        Ask::Within(Some(k)) => index
            .check(k)
            .map(|()| index.queries.within(query, k as usize, &halt))?,
        Ask::Nearest => index
            .queries
            .nearest(query, &halt)
            .into_iter()
            .take(1)
            .collect(),
        Ask::NearestN(n) => index.queries.nearest_n(query, n, &halt),
    };
    halt.check().map(|()| matches(found))
}
