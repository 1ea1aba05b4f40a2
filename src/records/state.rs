//! What the cells of two records say of each other.

use crate::base::ones;

/// A bit for each column of a record.
pub(super) type Columns = u32;

/// The columns whose bits are set, in order.
#[inline(always)]
pub(super) fn each(columns: Columns) -> impl Iterator<Item = usize> {
    ones(columns.into())
}

/// How two cells compare, if both have a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum State {
    /// They have the same value.
    Equal,
    /// They agree, one edit apart. For trigrams, numbers and dates: within half of what the limit allows.
    Near,
    /// They agree, further apart.
    Far,
    /// They are past the limit.
    Disagreeing,
}

impl State {
    pub(super) const ALL: [State; 4] = [State::Equal, State::Near, State::Far, State::Disagreeing];

    /// A word for people to read.
    pub fn name(self) -> &'static str {
        ["equal", "near", "far", "disagreeing"][self as usize]
    }
}

/// For each state, the columns of a pair that are in it. A column in none lacks a value.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Pattern([Columns; 4]);

impl Pattern {
    #[inline(always)]
    pub fn of(self, state: State) -> Columns {
        self.0[state as usize]
    }

    #[inline(always)]
    pub fn add(&mut self, state: State, columns: Columns) {
        self.0[state as usize] |= columns;
    }

    /// The columns that agree without being equal.
    #[inline(always)]
    pub fn inexact(self) -> Columns {
        self.of(State::Near) | self.of(State::Far)
    }

    #[inline(always)]
    pub fn agreeing(self) -> Columns {
        self.of(State::Equal) | self.inexact()
    }

    /// Each column that has a state, with that state.
    pub fn states(self) -> impl Iterator<Item = (usize, State)> {
        let columns = move |state| each(self.of(state)).map(move |at| (at, state));
        State::ALL.into_iter().flat_map(columns)
    }
}
