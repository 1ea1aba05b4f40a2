//! All that a report says, before it is drawn.

use super::levels::Measure;
use super::shown::{Headings, Row};
use crate::job::matched::Share;
use crate::table::Wording;

pub(super) struct SamplePair {
    pub lot: u64,
    pub left: Row,
    pub right: Row,
    /// The pair's value of the report's measure, as it is shown.
    pub measured: String,
}

#[derive(Default)]
pub(super) struct Level {
    pub pairs: u64,
    /// These have the lowest lots.
    pub sample: Vec<SamplePair>,
}

#[derive(Default)]
pub(super) struct Side {
    pub name: String,
    pub rows: u64,
    /// This is not known of the right side of a semi-join or an anti-join.
    pub share: Option<Share>,
    pub headings: Headings,
    pub block: Vec<String>,
    /// A sample, with each row's lot.
    pub unmatched: Vec<(u64, Row)>,
}

pub(super) struct LargeGroup {
    /// Its number from 0.
    pub cluster: u32,
    pub size: u32,
    /// The first of these stands for the group.
    pub members: Vec<Row>,
}

pub(super) struct GroupFindings {
    pub count: u64,
    /// For some ranges of sizes: the range in words, its groups, and their rows.
    pub sizes: Vec<(String, u64, u64)>,
    pub largest: Vec<LargeGroup>,
}

/// What one column's agreement is worth, as it was learnt.
pub(super) struct Worth {
    pub column: String,
    /// Each state in words, with the bits that it adds to a pair's odds.
    pub states: Vec<(&'static str, Option<f64>)>,
}

/// How the differences between two values are marked.
#[derive(Clone, Copy, Default)]
pub(super) struct Marking {
    pub ignores_case: bool,
    /// Whether a few shared letters amid differences are taken for chance.
    pub by_trigrams: bool,
}

pub(super) struct Findings {
    /// `join`, `cluster` or `dedupe`.
    pub command: &'static str,
    pub wording: Wording,
    pub settings: Vec<String>,
    pub marking: Marking,
    /// One for a self-join, or the left and the right.
    pub sides: Vec<Side>,
    /// Whether the result has pairs at all, as a semi-join does not.
    pub has_pairs: bool,
    pub measure: Measure,
    pub levels: Vec<Level>,
    pub groups: Option<GroupFindings>,
    pub worths: Vec<Worth>,
    pub expected_false_pairs: Option<f64>,
    pub notes: Vec<String>,
}
