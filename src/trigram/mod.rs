//! The join by trigrams: the cosine of two values' sets of trigrams, with rare ones weighing more.
//!
//! Words are cut into trigrams (`spelling`), which are counted and weighed (`vocabulary`), so that each
//! value becomes a set of numbers (`sets`). A probe then reads the `lists` of its rarest trigrams, and
//! checks their members' signatures (`filter`). A probe for which that does not pay sums up all its lists
//! (`product`). `search` does so for a whole input, and `kept` for single queries.

mod filter;
mod kept;
mod lists;
mod probe;
mod product;
mod search;
mod sets;
mod signature;
mod spelling;
mod vocabulary;
mod waiting;
mod weighed;

pub(crate) use kept::KeptTrigrams;
pub(crate) use probe::{Need, Partners};
pub(crate) use search::{Round, TrigramSearch};
pub(crate) use weighed::Weighed;
