//! The read-only inverted lists of one segment of one band.
//!
//! The top bits of a key pick a slot, and a slot holds every member whose key starts that way.
//! So a lookup never searches, and may meet strays. A heavy list is the exception: it holds one
//! key only, at the front of its slot.

mod build;
mod lists;

pub(crate) use lists::{HeavyList, Hit, SegmentIndex};
