//! For each trigram, the members that have it.
//!
//! A set's *tail* at a trigram is the weight of that trigram and all its commoner ones. A pair is found in
//! the list of its rarest shared trigram, so it shares no more than either tail there. Each entry says
//! roughly what its member weighs and what its tail could give, so most are passed over unread. Many tails are
//! only heavy enough if the probe also has the member's next trigram, so the entry names that too.

use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use bytemuck::zeroed_vec;

use super::sets::Sets;
use super::vocabulary::{Gram, Vocabulary};
use crate::base::{Halt, TASK_ROWS, fork, prefetch, table};

/// The entries that one step of a scan reads. The lists are padded to a whole step.
pub(super) const LANES: usize = 64;
const MARKS: usize = 4;
/// The counts that a census may hold, unless one task needs more.
const CENSUS_COUNTS: usize = 1 << 22;
/// The trigrams of the members of one task, at least.
const TASK_GRAMS: usize = 1 << 16;

/// Seven bits of a trigram.
#[inline(always)]
pub(super) fn tag(gram: Gram) -> u8 {
    (gram % 128) as u8
}

/// Rounds weights down to a byte, in 32 steps to the octave. A heavier one never gets a lower step.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    lowest: u32,
}

impl Scale {
    /// This leaves a float's exponent, and five bits of its mantissa.
    const DROPPED_BITS: u32 = 18;

    /// The steps reach from a 32nd of the mean weight of `sets` to 8 times it.
    pub fn new(sets: &Sets) -> Self {
        let mean = sets.weight / sets.len().max(1) as f64;
        Scale {
            lowest: ((mean / 32.0) as f32).to_bits() >> Self::DROPPED_BITS,
        }
    }

    #[inline(always)]
    pub fn step(self, weight: f64) -> u8 {
        let step = (weight as f32).to_bits() >> Self::DROPPED_BITS;
        step.saturating_sub(self.lowest).min(u8::MAX.into()) as u8
    }

    /// For each step, the root of the least weight that has it.
    pub fn roots(self) -> [f32; 256] {
        std::array::from_fn(|step| match step as u32 {
            0 => 0.0,
            step => f32::from_bits((self.lowest + step) << Self::DROPPED_BITS).sqrt(),
        })
    }
}

/// The length of each list, counted by the tasks that will fill it.
pub(super) struct Census<'a> {
    sets: &'a Sets,
    vocabulary: &'a Vocabulary,
    /// A member is listed only where its tail is at least this share of its weight.
    least_tail: f64,
    /// The members of each task, and how many entries they add to each list.
    tasks: Vec<(&'a [u32], Vec<u32>)>,
    pub lengths: Vec<u32>,
}

impl<'a> Census<'a> {
    /// `members` are places in `sets`, in order.
    pub fn new(
        sets: &'a Sets,
        vocabulary: &'a Vocabulary,
        members: &'a [u32],
        least_tail: f64,
        halt: &Halt,
    ) -> Self {
        let mut census = Census {
            sets,
            vocabulary,
            least_tail,
            tasks: Vec::new(),
            lengths: Vec::new(),
        };
        let grams = members.len() * sets.grams.div_ceil(sets.len().max(1));
        let tasks = (4 * rayon::current_num_threads())
            .min(CENSUS_COUNTS.max(sets.grams / 8) / vocabulary.len().max(1))
            .min(grams / TASK_GRAMS);
        let parts = members.chunks(members.len().div_ceil(tasks.max(1)).max(1));
        census.tasks = fork::map(parts.collect(), |members| {
            let mut counts = vec![0; vocabulary.len()];
            for &member in members.iter().take_while(|_| !halt.stopped()) {
                census.for_each_entry(member, 0, |gram, _, _| counts[gram as usize] += 1);
            }
            (members, counts)
        });
        census.lengths = table(vocabulary.len(), |gram| {
            let counts = census.tasks.iter().map(|(_, counts)| counts[gram as usize]);
            counts.sum()
        });
        census
    }

    /// Visits the listed trigrams of `member` down to `commonest`, each with its tail and the next trigram.
    /// The last is given as its own next.
    #[inline(always)]
    fn for_each_entry(&self, member: u32, commonest: Gram, mut visit: impl FnMut(Gram, u64, Gram)) {
        let set = self.sets.get(member);
        let least = (set.weight as f64 * self.least_tail) as u64;
        let mut tail = set.weight;
        let mut grams = set.grams();
        let mut next = grams.next();
        while let Some(gram) = next.filter(|&gram| gram >= commonest && tail >= least) {
            next = grams.next();
            visit(gram, tail, next.unwrap_or(gram));
            tail -= self.vocabulary.weight(gram);
        }
    }

    /// The lists of those of `grams` that `is_wanted`. The others are empty.
    pub fn lists(
        &self,
        grams: Range<Gram>,
        is_wanted: impl Fn(Gram) -> bool,
        halt: &Halt,
    ) -> Lists {
        let mut starts = Vec::with_capacity(grams.len() + 1);
        let mut total = 0;
        starts.push(0);
        for gram in grams.clone() {
            total += usize::from(is_wanted(gram)) * self.lengths[gram as usize] as usize;
            starts.push(total);
        }
        let members: Vec<AtomicU32> = zeroed_vec(total + LANES);
        // An entry's marks are written as one word, since each place that is written to is a cache miss.
        let marks: Vec<AtomicU32> = zeroed_vec((total + 1).next_multiple_of(LANES));
        let scale = Scale::new(self.sets);
        let tasks = self.tasks.iter().zip(self.offsets(grams.clone()));
        fork::map(tasks.collect(), |((own, _), mut offsets)| {
            for &member in own.iter().take_while(|_| !halt.stopped()) {
                let weight = self.sets.get(member).weight as f64;
                let weight_step = scale.step(weight);
                let inverse = weight.recip();
                self.for_each_entry(member, grams.start, |gram, tail, next| {
                    let nth = (gram - grams.start) as usize;
                    if gram >= grams.end || starts[nth] == starts[nth + 1] {
                        return;
                    }
                    let at = starts[nth] + offsets[nth] as usize;
                    let reach = |tail: u64| scale.step((tail as i64 as f64).powi(2) * inverse);
                    offsets[nth] += 1;
                    members[at].store(member, Relaxed);
                    let own_marks = [
                        weight_step,
                        reach(tail),
                        reach(tail - self.vocabulary.weight(next)),
                        tag(next),
                    ];
                    marks[at].store(u32::from_le_bytes(own_marks), Relaxed);
                });
            }
        });
        Lists {
            grams,
            starts,
            members: members.into_iter().map(AtomicU32::into_inner).collect(),
            marks: transposed(marks.into_iter().map(AtomicU32::into_inner).collect()),
            scale,
            roots: scale.roots(),
        }
    }

    /// For each task and each of `grams`, the entries that the earlier tasks add to that list.
    fn offsets(&self, grams: Range<Gram>) -> Vec<Vec<u32>> {
        let mut earlier = vec![0; grams.len()];
        let offsets = self.tasks.iter().map(|(_, counts)| {
            let own = earlier.clone();
            for (sum, count) in earlier.iter_mut().zip(&counts[grams.start as usize..]) {
                *sum += count;
            }
            own
        });
        offsets.collect()
    }
}

/// Puts the marks of one kind side by side, within each [`LANES`] entries.
fn transposed(mut marks: Vec<u32>) -> Vec<u32> {
    fork::map(marks.chunks_mut(4 * TASK_ROWS).collect(), |marks| {
        for entries in marks.as_chunks_mut::<LANES>().0 {
            let of_kind =
                |kind: usize| std::array::from_fn(|lane| (entries[lane] >> (8 * kind)) as u8);
            let by_kind: [[u8; LANES]; MARKS] = std::array::from_fn(of_kind);
            *entries = bytemuck::cast(by_kind);
        }
    });
    marks
}

/// The lists of a range of trigrams. The members of each are in order.
pub(super) struct Lists {
    pub grams: Range<Gram>,
    starts: Vec<usize>,
    pub members: Vec<u32>,
    marks: Vec<u32>,
    pub scale: Scale,
    pub roots: [f32; 256],
}

impl Lists {
    pub fn bytes(&self) -> usize {
        size_of_val(&self.starts[..]) + (4 + MARKS) * self.members.len()
    }

    /// The marks of the `nth` [`LANES`] entries:
    /// 1. The step of the member's weight.
    /// 2. Its *reach*, the step of its tail² ÷ its weight. No probe heavier than that ÷ the similarity² can
    ///    match it there.
    /// 3. Its reach without its next trigram.
    /// 4. The [`tag`] of that trigram.
    #[inline(always)]
    pub fn marks(&self, nth: usize) -> &[[u8; LANES]; MARKS] {
        bytemuck::cast_ref(&self.marks.as_chunks::<LANES>().0[nth])
    }

    #[inline(always)]
    fn whole(&self, gram: Gram) -> Range<usize> {
        let nth = (gram - self.grams.start) as usize;
        self.starts[nth]..self.starts[nth + 1]
    }

    /// The entries of `gram` whose members are in `block`, or all of them if there is none.
    #[inline(always)]
    pub fn entries(&self, gram: Gram, block: Option<&Range<u32>>) -> Range<usize> {
        let whole = self.whole(gram);
        let Some(block) = block else {
            return whole;
        };
        let members = &self.members[whole.clone()];
        let before = |end: u32| whole.start + members.partition_point(|&member| member < end);
        before(block.start)..before(block.end)
    }

    #[inline(always)]
    pub fn prefetch(&self, gram: Gram) {
        let start = self.whole(gram).start;
        for mark in 0..MARKS {
            prefetch(&self.marks, start / LANES * LANES + mark * LANES / MARKS);
        }
        prefetch(&self.members, start);
    }
}
