//! What a plan is made of. A band is the members of a range of lengths, with the probes that can match them.

use std::ops::RangeInclusive;

use crate::rules::{Cuts, Threshold};
use crate::verify::votes::Grams;

/// How some members are searched by some probes. The bands go from short to long.
#[derive(Default)]
pub(crate) struct Plan<'a> {
    pub cut: Vec<CutBand<'a>>,
    pub tiled: Vec<TiledBand<'a>>,
}

impl<'a> Plan<'a> {
    pub(super) fn of_segments(cut: Vec<CutBand<'a>>) -> Self {
        Plan {
            cut,
            tiled: Vec::new(),
        }
    }

    pub(super) fn of_tiles(band: TiledBand<'a>) -> Self {
        Plan {
            cut: Vec::new(),
            tiled: vec![band],
        }
    }

    /// The estimated cost of running the plan.
    pub fn cycles(&self) -> f64 {
        let cut = self.cut.iter().map(|band| band.cycles);
        let tiled = self.tiled.iter().map(|band| band.cycles);
        cut.chain(tiled).sum()
    }
}

/// A band whose members share one set of cuts. Both lists of ids ascend.
#[derive(Clone)]
pub(crate) struct CutBand<'a> {
    pub members: &'a [u32],
    pub probes: &'a [u32],
    pub lengths: RangeInclusive<usize>,
    /// The most edits that any pair in the band may have.
    pub edits: usize,
    pub cuts: Cuts,
    /// Whether the cuts were fitted to a sample. Otherwise they are even.
    pub fitted: bool,
    /// The substrings that a probe looks up for one length of members.
    pub lookups: f64,
    /// The members that those lookups meet in all.
    pub candidates: f64,
    pub cycles: f64,
}

impl CutBand<'_> {
    /// Whether the members have more than one length.
    pub fn is_wide(&self) -> bool {
        self.lengths.start() != self.lengths.end()
    }

    /// Whether the members have real segments. If not, they are all in one list, which every probe meets.
    pub fn is_cut(&self) -> bool {
        !self.cuts.segment(0).is_empty()
    }

    /// The members that the average lookup meets.
    pub fn mean_list(&self) -> f64 {
        self.candidates / self.lookups
    }

    /// The band without its ids, to be kept beside an index that is already built.
    pub fn without_ids(self) -> CutBand<'static> {
        CutBand {
            members: &[],
            probes: &[],
            lengths: self.lengths,
            edits: self.edits,
            cuts: self.cuts,
            fitted: self.fitted,
            lookups: self.lookups,
            candidates: self.candidates,
            cycles: self.cycles,
        }
    }
}

/// A band whose members are cut into tiles, each of which meets every probe of a fitting length.
pub(crate) struct TiledBand<'a> {
    pub members: &'a [u32],
    pub probes: &'a [u32],
    /// How the tiles vote, if that costs less than sweeping them.
    pub(super) votes: Option<Votes>,
    /// What a trial found of how related the strings are.
    pub(super) kinship: Kinship,
    /// The limits that the costs assume. They are below the threshold if bounds will tighten it.
    pub(super) assumed: Threshold,
    pub cycles: f64,
}

impl TiledBand<'_> {
    pub fn grams(&self) -> Option<&Grams> {
        self.votes.as_ref().map(|votes| &votes.grams)
    }
}

/// How much more alike the strings of a band are than random ones. The default is not at all.
#[derive(Clone, Copy, Default)]
pub(crate) struct Kinship {
    /// The share of its rows that a sweep fills before no member of a tile is left.
    pub(super) swept_share: f64,
    /// The share of all pairs that their signatures let through.
    pub(super) pass_rate: f64,
}

/// The grams of a vote, and how well they filtered in a trial.
pub(super) struct Votes {
    pub grams: Grams,
    /// The planes that a probe's visit to a tile adds up, on average.
    pub planes_per_visit: f64,
    /// The share of all pairs that the vote lets through.
    pub pass_vote: f64,
    /// The share of all pairs that both the vote and their signatures let through.
    pub pass_both: f64,
}

/// The votes of the heavy lists of one pass.
pub(crate) struct ListVotes {
    pub(super) votes: Votes,
    /// The share of a list's pairs that a scan of their signatures would let through.
    pub(super) pass_signature: f64,
}

impl ListVotes {
    pub fn grams(&self) -> &Grams {
        &self.votes.grams
    }
}

/// How a tile turns members away before they are measured.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Filter {
    Votes,
    Sweep,
    /// Only their lengths and signatures are compared.
    #[default]
    None,
}

/// Members that are compared with a probe together. Their ids ascend.
#[derive(Clone, Copy)]
pub(crate) struct Tile<'a> {
    pub members: &'a [u32],
    /// The probes whose length fits some member.
    pub probes: &'a [u32],
    pub filter: Filter,
    /// The cost of one probe's visit.
    pub visit_cycles: f64,
}
