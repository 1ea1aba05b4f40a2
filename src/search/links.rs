//! One thread's results, on their way from a kernel to the sink.
//!
//! A kernel finds a match by the ids of two strings ([`Found`]). Those are looked up to get their labels
//! ([`Labelled`]). A match on shared codes is then measured again, and the rows are put in order ([`Link`]).

use super::context::{Orientation, Search};
use crate::base::{Counters, Link, vectorized};
use crate::corpus::Label;
use crate::verify::pair::Measurer;

/// Links are handed over at this size, while they are still in the L2 cache.
const BATCH: usize = 4096;

/// A member and a probe whose codes are within the threshold, by their ids.
#[derive(Clone, Copy, Default)]
pub(super) struct Found {
    pub member: u32,
    pub probe: u32,
    pub distance: u32,
}

/// The same by their labels.
#[derive(Clone, Copy, Default)]
pub(super) struct Labelled {
    pub member: Label,
    pub probe: Label,
    pub distance: u32,
}

impl Labelled {
    /// A shared code never equals a symbol's own code, so it takes two inexact strings to go wrong.
    #[inline(always)]
    fn may_be_wrong(&self) -> bool {
        !self.member.is_exact() & !self.probe.is_exact()
    }
}

#[derive(Default)]
pub(super) struct Links {
    /// Kernels append to one of these two, and then call [`Links::settle`].
    pub found: Vec<Found>,
    pub labelled: Vec<Labelled>,
    links: Vec<Link>,
    pub measurer: Measurer,
    pub counters: Counters,
}

impl Links {
    /// Makes links of all that was found.
    #[inline(never)]
    pub fn settle(&mut self, search: &Search) {
        let members = search.members.corpus;
        let probes = search.probes.corpus;
        self.labelled
            .extend(self.found.iter().map(|found| Labelled {
                member: members.label(found.member),
                probe: probes.label(found.probe),
                distance: found.distance,
            }));
        self.found.clear();
        vectorized!(search.level, _simd => {
            let any_may_be_wrong = || self.labelled.iter().fold(false, |any, one| any | one.may_be_wrong());
            if members.has_inexact && probes.has_inexact && any_may_be_wrong() {
                self.measure_inexact(search);
            }
            orient(&self.labelled, search.orientation, &mut self.links);
        });
        self.labelled.clear();
        if self.links.len() >= BATCH {
            self.hand_over(search);
        }
    }

    /// Corrects or drops the matches that were measured on shared codes.
    fn measure_inexact(&mut self, search: &Search) {
        let mut true_distance = |labelled: &Labelled| {
            let member = search.members.originals.value(labelled.member.row())?;
            let probe = search.probes.originals.value(labelled.probe.row())?;
            let k = search.threshold.between(member.len(), probe.len())?;
            self.counters.remeasured += 1;
            let how = (search.level, search.threshold.metric);
            self.measurer
                .exactly_within([member, probe], k, how, search.halt)
        };
        self.labelled.retain_mut(|labelled| {
            !labelled.may_be_wrong()
                || true_distance(labelled)
                    .inspect(|&distance| labelled.distance = distance as u32)
                    .is_some()
        });
    }

    pub fn hand_over(&mut self, search: &Search) {
        if !self.links.is_empty() {
            search.sink.accept(&self.links);
            self.links.clear();
        }
    }

    /// Hands over what is left in `all`, and adds up their counters.
    pub fn close(all: impl IntoIterator<Item = Links>, search: &Search) -> Counters {
        let mut counters = Counters::default();
        for mut links in all {
            links.hand_over(search);
            counters += Counters {
                myers_pairs: links.measurer.myers.pairs,
                ..links.counters
            };
        }
        counters
    }
}

/// Appends a link for each of `matches`, with its rows on the sides that `orientation` gives them.
#[inline(always)]
fn orient(matches: &[Labelled], orientation: Orientation, links: &mut Vec<Link>) {
    let members_left = matches.iter().map(|labelled| Link {
        left: labelled.member.row(),
        right: labelled.probe.row(),
        distance: labelled.distance,
    });
    match orientation {
        Orientation::MembersLeft => links.extend(members_left),
        Orientation::MembersRight => links.extend(members_left.map(Link::mirrored)),
        Orientation::SelfJoin => links.extend(members_left.map(|link| Link {
            left: link.left.min(link.right),
            right: link.left.max(link.right),
            ..link
        })),
    }
}
