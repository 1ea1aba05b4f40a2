//! Join, cluster and dedupe on tables: which options go together, the result's columns, and the notes.
//!
//! The program and the Python package fill in a [`JoinJob`] or a [`GroupJob`], and hand it their
//! tables. This is not part of the public API, and may change in any release.

mod comparison;
mod extraction_notes;
mod fields;
mod group_notes;
mod groups;
mod inputs;
mod join;
mod keep;
mod matched;
mod matches;
mod note;
mod observer;
mod options;
mod record_notes;
mod report;
mod review;
mod totals;

pub use comparison::{Comparison, similarity};
pub use fields::{FETCHED_ROWS, Field, Fields, Half};
pub use groups::{GroupJob, Groups};
pub use inputs::Inputs;
pub use join::JoinJob;
pub use keep::Keep;
pub use matches::{Matches, See};
pub use note::{Gravity, Note};
pub use observer::Observer;
pub use options::{Choosing, Matching, Running};
pub use report::{Lookup, Report};
pub use review::Review;
