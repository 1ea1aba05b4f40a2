//! Segment keys that spread one join over machines, none of which holds the whole input.
//!
//! A string sends a copy of itself to the key of each of its segments, as a member, and to the key
//! of each selected substring, as a probe. Every pair meets at one or more keys, and is reported at
//! that of its first matching substring. Keys that collide only bring more strings together.

use std::borrow::Cow;

use crate::fold::Rules;
use crate::rules::{Cuts, Threshold};

/// Makes the same keys on every machine.
#[derive(Clone, Debug)]
pub struct Router {
    pub(crate) threshold: Threshold,
    pub(crate) rules: Rules,
}

fn key(member_len: usize, segment: usize, symbols: &[char]) -> u64 {
    let mix = |state: u64, word: u64| {
        let product = (state ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        product ^ product >> 29
    };
    symbols.iter().fold(
        mix(1, (member_len as u64) << 32 | segment as u64),
        |state, &symbol| mix(state, symbol.into()),
    )
}

impl Router {
    /// The text as it is compared, unless it matches nothing.
    pub fn fold<'a>(&self, text: &'a str) -> Option<Cow<'a, str>> {
        Some(self.rules.apply(text)).filter(|folded| self.rules.match_empty || !folded.is_empty())
    }

    fn cuts(&self, len: usize) -> Cuts {
        let edits = self.threshold.farthest(len, usize::MAX);
        if len > edits {
            Cuts::even(0..len, edits + 1)
        } else {
            Cuts::none()
        }
    }

    /// Each selected substring of a probe, with the member's segment that it may equal.
    fn selected<'a>(
        &self,
        cuts: &Cuts,
        member_len: usize,
        probe: &'a [char],
    ) -> impl Iterator<Item = (usize, Cow<'a, [char]>)> {
        let selected = move |i| {
            Some((
                i,
                cuts.selected(i, &self.threshold, member_len..=member_len, probe.len())?,
            ))
        };
        (0..cuts.count())
            .filter_map(selected)
            .flat_map(move |(i, selected)| {
                let len = cuts.segment(i).len();
                let plain = selected
                    .plain
                    .map(move |at| Cow::Borrowed(&probe[at..at + len]));
                let swapped = selected.swapped.map(move |at| {
                    [&probe[at - 1..at], &probe[at + 1..at + len]]
                        .concat()
                        .into()
                });
                plain.chain(swapped).map(move |part| (i, part))
            })
    }

    /// The distinct keys of a member.
    pub fn member_keys(&self, member: &[char]) -> Vec<u64> {
        let cuts = self.cuts(member.len());
        distinct(
            (0..cuts.count())
                .map(|i| key(member.len(), i, &member[cuts.segment(i)]))
                .collect(),
        )
    }

    /// The distinct keys of a probe. In a self-join, it only looks for members that are no longer.
    pub fn probe_keys(&self, probe: &[char], is_self_join: bool) -> Vec<u64> {
        let (shortest, longest) = self
            .threshold
            .partners(probe.len()..=probe.len())
            .into_inner();
        let mut keys = Vec::new();
        for len in shortest..=if is_self_join { probe.len() } else { longest } {
            keys.extend(
                self.selected(&self.cuts(len), len, probe)
                    .map(|(i, part)| key(len, i, &part)),
            );
        }
        distinct(keys)
    }

    /// The key at which a pair is reported.
    pub fn owner(&self, member: &[char], probe: &[char]) -> Option<u64> {
        let cuts = self.cuts(member.len());
        let mut selected = self.selected(&cuts, member.len(), probe);
        let (i, part) = selected.find(|(i, part)| member[cuts.segment(*i)] == **part)?;
        Some(key(member.len(), i, &part))
    }
}

fn distinct(mut keys: Vec<u64>) -> Vec<u64> {
    keys.sort_unstable();
    keys.dedup();
    keys
}
