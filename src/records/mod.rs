//! Matches records on several columns, as a layer on the join.
//!
//! 1. Each column's distinct `values` are numbered, and its `gauge` joins them. After that a record is a few
//!    numbers (`numbered`), and a `column` knows which of them agree without measuring text again.
//! 2. `weights` say what each `state` of a column adds to a pair's total. They are those of the score, or
//!    those of a `model` that `learning` fits to the input.
//! 3. The `search` finds the pairs whose total is enough. Each column has a `turn` in the lead, with the
//!    records on a `sheet`, and a `descent` narrows them by the other columns.
//! 4. `linkage` runs these steps, and hands the links to the reducers through a `finder` and a `ranking`.

mod column;
mod comparison;
mod decimal;
mod descent;
mod finder;
mod gauge;
mod learning;
mod learnt;
mod linkage;
mod model;
mod neighbours;
mod numbered;
mod ranking;
mod repeats;
mod score;
mod search;
mod sheet;
mod sieve;
mod state;
mod tally;
mod turn;
mod values;
mod weights;

pub use comparison::{Comparison, Limit};
pub use learnt::{Learnt, Worth};
pub use linkage::default_agree;
pub(crate) use linkage::{Linkage, Setting, Verdict};
pub use state::State;
