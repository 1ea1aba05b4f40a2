//! Verifies candidates one at a time, by the kernel that suits their band.

use fearless_simd::prelude::*;

use super::pass::Pass;
use crate::base::vectorized;
use crate::corpus::Coded;
use crate::search::links::{Found, Links};
use crate::verify::diagonals::{Lanes, Reach, Segments, Shape};
use crate::verify::pair::Measurer;

/// The strings are fetched this many candidates ahead.
const AHEAD: usize = 8;
/// For the masks, the strings of this many candidates are fetched together.
const FETCHED: usize = 32;
/// From this many edits on, most pairs are met several times, and a quick test for that pays.
const MANY_EDITS: usize = 4;

/// A member whose signature is close to the probe's.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub member: u32,
    pub probe: u32,
    pub met: Met,
}

/// The probe's substring that met the member.
#[derive(Clone, Copy)]
pub(super) enum Met {
    /// The substring at this position.
    At(u32),
    /// The same, with the symbol before it in place of its first.
    SwappedAt(u32),
    /// The probe's own segment, as the probe is a member too.
    AsMember,
    /// Any of them, because a probe visits a heavy list once for all its substrings.
    Anywhere,
}

impl Candidate {
    /// A plain and a swapped lookup at one position can both meet a member, because a slot holds several
    /// keys. The plain one counts if the first symbols are equal, and the swapped one if not.
    fn is_met_its_own_way(&self, pass: &Pass) -> bool {
        let member = pass.search.members.corpus.string(self.member);
        let probe = pass.search.probes.corpus.string(self.probe);
        let start = pass.band.cuts.segment_in(pass.segment, member.len).start;
        let is_plain = |shift| member.code(start) == probe.code(start.wrapping_add_signed(shift));
        self.met
            .shift(pass, (member, probe))
            .is_none_or(|shift| is_plain(shift) != matches!(self.met, Met::SwappedAt(_)))
    }
}

impl Met {
    /// The substring's position less that of the member's segment.
    #[inline(always)]
    fn shift(self, pass: &Pass, (member, probe): (Coded, Coded)) -> Option<isize> {
        let start = |len: usize| pass.band.cuts.segment_in(pass.segment, len).start as isize;
        match self {
            Met::At(position) | Met::SwappedAt(position) => {
                Some(position as isize - start(member.len))
            }
            Met::AsMember => Some(start(probe.len) - start(member.len)),
            Met::Anywhere => None,
        }
    }
}

/// Empties `candidates`, and appends those that match and that `pass` owns to `links.found`.
pub(super) fn verify(
    pass: &Pass,
    candidates: &mut Vec<Candidate>,
    lanes: &mut Option<Box<Lanes>>,
    links: &mut Links,
) {
    let search = pass.search;
    links.counters.verified += candidates.len() as u64;
    if search.threshold.metric.has_swaps() && pass.segment > 0 {
        candidates.retain(|candidate| candidate.is_met_its_own_way(pass));
    }
    let may_mask = search.planner().prefers_masks(pass.band, candidates.len());
    let longest = *pass.band.lengths.end();
    let is_wide = search.members.corpus.width > 0;
    macro_rules! by_shortest_reach {
        ($(($vectors:literal, $wide:literal))*) => {$(
            if may_mask && is_wide == $wide && longest < Reach::<$vectors, $wide>::SYMBOLS {
let reach = Reach::<$vectors, $wide>;
let lanes = lanes.get_or_insert_default();
                vectorized!(search.level, simd => by_masks((simd, reach), pass, candidates, lanes, &mut links.found));
                links.counters.masked_batches += 1;
                return candidates.clear();
            }
        )*};
    }
    by_shortest_reach!((1, false)(2, false)(3, false)(4, false)(1, true)(2, true)(
        4, true
    )(8, true));
    by_transition(pass, candidates, &mut links.measurer, &mut links.found);
    candidates.clear();
}

/// The strings of candidate `at`.
#[inline(always)]
fn strings<'a>(pass: &Pass<'a>, candidates: &[Candidate], at: usize) -> (Coded<'a>, Coded<'a>) {
    let members = pass.search.members.corpus;
    let probes = pass.search.probes.corpus;
    if let Some(later) = candidates.get(at + AHEAD) {
        members.string(later.member).prefetch();
        probes.string(later.probe).prefetch();
    }
    (
        members.string(candidates[at].member),
        probes.string(candidates[at].probe),
    )
}

/// Verifies by diagonal masks. Candidates of one shape fill the vector lanes, and are then measured together.
#[inline(always)]
fn by_masks<S: Simd, const VECTORS: usize, const WIDE: bool>(
    tools: (S, Reach<VECTORS, WIDE>),
    pass: &Pass,
    candidates: &[Candidate],
    lanes: &mut Lanes,
    found: &mut Vec<Found>,
) {
    let search = pass.search;
    let threshold = &search.threshold;
    let metric = search.threshold.metric;
    let by_length = pass
        .band
        .lengths
        .clone()
        .map(|len| Segments::new(&pass.band.cuts, pass.segment, len));
    let by_length: Vec<Segments> = by_length.collect();
    let segments =
        |shape: Shape| &by_length[shape.member_len.saturating_sub(*pass.band.lengths.start())];
    // The pairs in the lanes wait at `found[kept..]`. Writing each one there, and only then
    // deciding whether to keep it, spares an unpredictable branch.
    let mut kept = found.len();
    let mut waiting = Shape::default();
    found.resize(kept + candidates.len(), Found::default());
    let mut fetched = Vec::with_capacity(FETCHED);
    for candidates in candidates.chunks(FETCHED) {
        fetched.clear();
        for candidate in candidates {
            let r = search.members.corpus.string(candidate.member);
            let s = search.probes.corpus.string(candidate.probe);
            r.prefetch();
            s.prefetch();
            if let Some(k) = threshold.between(r.len, s.len) {
                fetched.push((candidate, (r, s), k));
            }
        }
        let (places, count) = not_owned_earlier(tools, pass, &fetched, segments);
        for &place in &places[..count] {
            let (candidate, (r, s), k) = fetched[place];
            let shape = Shape::new(r, s, k, metric);
            if lanes.filled == S::u64s::LEN || shape != waiting {
                kept = keep_matches(tools, lanes, (waiting, segments(waiting)), found, kept);
                waiting = shape;
            }
            found[kept + lanes.filled] = Found {
                member: candidate.member,
                probe: candidate.probe,
                distance: 0,
            };
            lanes.push(tools, (r, s), shape, candidate.met.shift(pass, (r, s)));
        }
    }
    kept = keep_matches(tools, lanes, (waiting, segments(waiting)), found, kept);
    found.truncate(kept);
}

/// The places of the `fetched` candidates that pass a quick test of ownership, and their number.
#[inline(always)]
fn not_owned_earlier<'s, S: Simd, const VECTORS: usize, const WIDE: bool>(
    tools: (S, Reach<VECTORS, WIDE>),
    pass: &Pass,
    fetched: &[(&Candidate, (Coded, Coded), usize)],
    segments: impl Fn(Shape) -> &'s Segments,
) -> ([usize; FETCHED], usize) {
    let mut places: [usize; FETCHED] = std::array::from_fn(|place| place);
    if pass.band.edits < MANY_EDITS || pass.segment == 0 {
        return (places, fetched.len());
    }
    let mut count = 0;
    for (place, &(candidate, (r, s), k)) in fetched.iter().enumerate() {
        let shape = Shape::new(r, s, k, pass.search.threshold.metric);
        let shift = candidate.met.shift(pass, (r, s)).unwrap_or(0);
        places[count] = place;
        count += usize::from(!segments(shape).match_earlier_at(tools, (r, s), shape, shift));
    }
    (places, count)
}

/// Empties the lanes, and returns how many of `found` are then matches.
#[inline(always)]
fn keep_matches<S: Simd, const VECTORS: usize, const WIDE: bool>(
    tools: (S, Reach<VECTORS, WIDE>),
    lanes: &mut Lanes,
    (shape, segments): (Shape, &Segments),
    found: &mut [Found],
    mut kept: usize,
) -> usize {
    let waiting = kept..kept + lanes.filled;
    if !waiting.is_empty() {
        for (at, distance) in waiting.zip(lanes.take(tools, shape, segments)) {
            found[kept] = Found {
                distance: distance as u32,
                ..found[at]
            };
            kept += usize::from(distance <= shape.k as u64);
        }
    }
    kept
}

/// Verifies by diagonal transition. The cheap tests of ownership come before it, and the dear one after.
fn by_transition(
    pass: &Pass,
    candidates: &[Candidate],
    measurer: &mut Measurer,
    found: &mut Vec<Found>,
) {
    let halt = pass.search.halt;
    let i = pass.segment;
    for (at, &Candidate { member, probe, met }) in candidates
        .iter()
        .enumerate()
        .take_while(|_| !halt.stopped())
    {
        let (r, s) = strings(pass, candidates, at);
        let Some(pairing) = pass.pairing(r.len, s.len) else {
            continue;
        };
        let Some(first) = pairing.first_match(r, s, i) else {
            continue;
        };
        let shift = first as isize - pairing.segment(i).start as isize;
        if met.shift(pass, (r, s)).is_some_and(|met| met != shift)
            || pairing.matches_earlier_at_shift(r, s, i, shift)
        {
            continue;
        }
        if let Some(distance) = measurer.within(
            r,
            s,
            pairing.edits,
            (pass.search.level, pairing.metric),
            halt,
        ) && !pairing.matches_earlier(r, s, i)
        {
            found.push(Found {
                member,
                probe,
                distance: distance as u32,
            });
        }
    }
}
