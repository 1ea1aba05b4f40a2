//! The plan for short values at one edit. Each value travels through a sort as one integer, so there is no
//! index to look up, no signature, and no second visit to the strings.
//!
//! The edit of a pair lies in one half of its places, and the two values agree outside that half. So the
//! values are sorted by a hash of what is outside each half in turn, and compared within each bucket. A
//! crowded bucket halves its window again, so shared starts and ends do not make the work quadratic.

mod buckets;
mod driver;
mod links;
mod meeting;
mod part;
mod terms;

pub(crate) use terms::PackedSearch;
