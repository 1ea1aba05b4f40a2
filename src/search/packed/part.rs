//! Sorts the values of one part into buckets, and compares them within each.

use fearless_simd::Simd;

use super::buckets::{Buckets, Entry};
use super::links::{Candidate, Links};
use super::terms::{Sides, Terms};
use crate::corpus::Packed;
use crate::verify::one_edit::{Excerpts, Window};

/// A bucket holds about this many members with other keys, which one vector covers.
const BUCKET_VALUES: usize = 5;
/// Candidates are verified this many at a time, so that their cache misses overlap.
const BATCH: usize = 128;
/// A bucket is crowded if it has more than this many pairs for each value, as sorting it twice more then
/// costs less than comparing them all.
const CROWDED: usize = 256;
/// That point comes sooner if the excerpts cannot tell the values apart.
const CROWDED_BEYOND_EXCERPTS: usize = 96;
/// If they are all the same, as for numbers with leading zeros, every pair may have to be verified.
const CROWDED_ALIKE: usize = 4;

/// One thread's buffers.
#[derive(Default)]
pub(super) struct Scratch {
    members: Buckets,
    probes: Buckets,
    /// Those of the members, in their sorted order.
    excerpts: Excerpts,
}

/// The values of a bucket that is too crowded to compare them all.
pub(super) struct Crowd<P> {
    members: Vec<P>,
    probes: Vec<P>,
}

impl<P> Crowd<P> {
    pub fn sides(&self) -> Sides<'_, P> {
        Sides {
            members: &self.members,
            probes: &self.probes,
        }
    }
}

/// Some values, sorted for one window.
pub(super) struct Part<'a, P> {
    sides: Sides<'a, P>,
    terms: Terms,
    window: &'a Window,
    sorted: &'a Scratch,
    buckets: u32,
    /// The pairs for each value that a bucket may have.
    most_pairs: usize,
}

impl<'a, P: Packed> Part<'a, P> {
    #[inline(always)]
    pub fn sort(
        sides: Sides<'a, P>,
        terms: Terms,
        window: &'a Window,
        scratch: &'a mut Scratch,
    ) -> Self {
        let buckets = 1 + sides.members.len() / BUCKET_VALUES;
        scratch.members.sort(sides.members, window, false, buckets);
        scratch
            .probes
            .sort(sides.probes, window, terms.probes_are_shorter, buckets);
        let entries = scratch.members.entries();
        scratch
            .excerpts
            .fill(entries.iter().map(|entry| entry.excerpt));
        Part {
            sides,
            terms,
            window,
            sorted: scratch,
            buckets: buckets as u32,
            most_pairs: match window.fits_in_excerpt() {
                _ if window.halves().is_none() => usize::MAX,
                true => CROWDED,
                false => CROWDED_BEYOND_EXCERPTS,
            },
        }
    }

    /// Compares the values within each bucket, and returns those that are too crowded for it.
    #[inline(always)]
    pub fn compare<S: Simd>(&self, simd: S, links: &mut Links) -> Vec<Crowd<P>> {
        let Scratch {
            members, probes, ..
        } = self.sorted;
        if self.terms.members_meet {
            self.scan(simd, members.entries(), true, links);
        }
        self.scan(simd, probes.entries(), false, links);
        links.counters.packed_parts += 1;

        let crowd = |bucket| Crowd {
            members: members.values_in(bucket, self.sides.members),
            probes: probes.values_in(bucket, self.sides.probes),
        };
        let crowded = (0..self.buckets).filter(|&bucket| self.is_crowded(bucket));
        crowded.map(crowd).collect()
    }

    #[inline(always)]
    fn is_crowded(&self, bucket: u32) -> bool {
        let members = self.sorted.members.bucket(bucket).len();
        if members <= self.most_pairs {
            return false;
        }
        let probes = self.sorted.probes.bucket(bucket).len();
        let own_pairs = if self.terms.members_meet {
            members * members / 2
        } else {
            0
        };
        let most_pairs = match self.has_one_excerpt(bucket) {
            true => CROWDED_ALIKE,
            false => self.most_pairs,
        };
        own_pairs + probes * members > most_pairs * (probes + members)
    }

    /// Whether the members of a bucket that is not empty look alike in their excerpts, by three of them.
    #[inline(always)]
    fn has_one_excerpt(&self, bucket: u32) -> bool {
        let members = &self.sorted.members;
        let entries = &members.entries()[members.bucket(bucket)];
        let excerpt = |at: usize| entries[at].excerpt;
        excerpt(0) == excerpt(entries.len() / 2) && excerpt(0) == excerpt(entries.len() - 1)
    }

    /// Lets each of the `probes` meet the members of its bucket, or only the later ones if they `are_members`.
    /// Most buckets are tiny, and a loop for each would be mispredicted, so one loop runs through them all.
    #[inline(always)]
    fn scan<S: Simd>(&self, simd: S, probes: &[Entry], are_members: bool, links: &mut Links) {
        let Scratch {
            members, excerpts, ..
        } = self.sorted;
        let entries = members.entries();
        let is_shorter = self.terms.probes_are_shorter && !are_members;
        let sides = Sides {
            probes: if are_members {
                self.sides.members
            } else {
                self.sides.probes
            },
            ..self.sides
        };
        let mut candidates = Vec::new();
        let mut met = 0;
        for (at, probe) in probes.iter().enumerate() {
            if self.is_crowded(probe.bucket) {
                continue;
            }
            let bucket = members.bucket(probe.bucket);
            let first = if are_members { at + 1 } else { bucket.start };
            met += bucket.end - first;
            excerpts.scan(
                simd,
                probe.excerpt,
                first..bucket.end,
                #[inline(always)]
                |at| {
                    candidates.push(Candidate {
                        member: entries[at].origin,
                        probe: probe.origin,
                    });
                },
            );
            if candidates.len() >= BATCH {
                links.verify(simd, &mut candidates, sides, self.window, is_shorter);
            }
        }
        links.verify(simd, &mut candidates, sides, self.window, is_shorter);
        links.counters.candidates += met as u64;
    }
}
