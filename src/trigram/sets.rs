//! Each value as the set of its trigrams, the rarest first.

use super::spelling::{Spelling, trigrams};
use super::vocabulary::{Gram, Texts, Vocabulary};
use crate::base::{Halt, fork, prefetch, ranges};

/// A trigram whose number is below this takes one unit. Any other takes two, and the first has this bit.
/// Nearly all trigrams of an alphabetic script are among those commonest ones.
const WIDE: u16 = 1 << 15;

/// The trigrams of one value.
#[derive(Clone, Copy)]
pub(super) struct Set<'a> {
    units: &'a [u16],
    /// The number of its trigrams that the vocabulary lacks.
    unknown: u32,
    /// The number of its trigrams, known or not.
    pub size: u32,
    /// Their weight.
    pub weight: u64,
}

impl Set<'_> {
    /// The weight of the trigrams that the vocabulary has.
    #[inline]
    pub fn known_weight(self, vocabulary: &Vocabulary) -> u64 {
        self.weight - u64::from(self.unknown) * u64::from(vocabulary.unknown_weight)
    }

    /// Those that the vocabulary has, the rarest first.
    #[inline(always)]
    pub fn grams(self) -> impl Iterator<Item = Gram> {
        let mut units = self.units.iter();
        std::iter::from_fn(
            #[inline(always)]
            move || match *units.next()? {
                narrow @ ..WIDE => Some(narrow.into()),
                high => Some(Gram::from(high - WIDE) << 16 | Gram::from(*units.next()?)),
            },
        )
    }
}

#[derive(Clone, Copy)]
struct Extent {
    start: usize,
    units: u32,
    unknown: u32,
    size: u32,
    weight: u64,
}

/// The sets that one task made.
#[derive(Default)]
pub(super) struct Chunk {
    units: Vec<u16>,
    extents: Vec<Extent>,
    grams: usize,
    weight: f64,
    largest: usize,
}

#[derive(Default)]
pub(super) struct Buffers {
    spellings: Vec<Spelling>,
    known: Vec<Gram>,
    unknown: Vec<Spelling>,
}

impl Chunk {
    pub fn push(&mut self, words: &str, vocabulary: &Vocabulary, buffers: &mut Buffers) {
        let Buffers {
            spellings,
            known,
            unknown,
        } = buffers;
        known.clear();
        unknown.clear();
        for &spelling in trigrams(words, spellings) {
            match vocabulary.gram(spelling) {
                Some(gram) => known.push(gram),
                None => unknown.push(spelling),
            }
        }
        known.sort_unstable();
        known.dedup();
        unknown.sort_unstable();
        unknown.dedup();

        let start = self.units.len();
        let (narrow, wide) = known.split_at(known.partition_point(|&gram| gram < WIDE.into()));
        for &gram in wide.iter().rev() {
            self.units.extend([WIDE | (gram >> 16) as u16, gram as u16]);
        }
        self.units
            .extend(narrow.iter().rev().map(|&gram| gram as u16));
        let known_weight: u64 = known.iter().map(|&gram| vocabulary.weight(gram)).sum();
        let weight = known_weight + unknown.len() as u64 * u64::from(vocabulary.unknown_weight);
        let size = known.len() + unknown.len();
        self.extents.push(Extent {
            start,
            units: (self.units.len() - start) as u32,
            unknown: unknown.len() as u32,
            size: size as u32,
            weight,
        });
        self.grams += size;
        self.weight += weight as f64;
        self.largest = self.largest.max(size);
    }

    #[inline(always)]
    pub fn get(&self, nth: usize) -> Set<'_> {
        let extent = &self.extents[nth];
        Set {
            units: &self.units[extent.start..][..extent.units as usize],
            unknown: extent.unknown,
            size: extent.size,
            weight: extent.weight,
        }
    }
}

/// The sets of one side. A set's number is its *place*.
pub(super) struct Sets {
    chunks: Vec<Chunk>,
    chunk_bits: u32,
    len: usize,
    /// The sums of the sets' sizes and of their weights.
    pub grams: usize,
    pub weight: f64,
    /// The size of the largest set.
    pub largest: usize,
}

impl Sets {
    /// After a halt, some sets are missing.
    pub fn new(texts: &Texts, vocabulary: &Vocabulary, halt: &Halt) -> Self {
        let chunks = fork::map(ranges(texts.len, texts.per_task), |places| {
            let mut chunk = Chunk::default();
            let mut buffers = Buffers::default();
            chunk.extents.reserve_exact(places.len());
            for place in places.take_while(|_| !halt.stopped()) {
                chunk.push((texts.words)(place), vocabulary, &mut buffers);
            }
            // A copy has no room to spare, whatever the allocator makes of a request to shrink.
            chunk.units = chunk.units.to_vec();
            chunk
        });
        Sets {
            grams: chunks.iter().map(|chunk| chunk.grams).sum(),
            weight: chunks.iter().map(|chunk| chunk.weight).sum(),
            largest: chunks.iter().map(|chunk| chunk.largest).max().unwrap_or(0),
            chunks,
            chunk_bits: texts.per_task.ilog2(),
            len: texts.len,
        }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    fn locate(&self, place: u32) -> (&Chunk, usize) {
        let nth = place & ((1 << self.chunk_bits) - 1);
        (
            &self.chunks[(place >> self.chunk_bits) as usize],
            nth as usize,
        )
    }

    #[inline(always)]
    pub fn get(&self, place: u32) -> Set<'_> {
        let (chunk, nth) = self.locate(place);
        chunk.get(nth)
    }

    /// Asks for what says where a set lies. [`Sets::prefetch_grams`] should follow a little later.
    #[inline(always)]
    pub fn prefetch_extent(&self, place: u32) {
        let (chunk, nth) = self.locate(place);
        prefetch(&chunk.extents, nth);
    }

    #[inline(always)]
    pub fn prefetch_grams(&self, place: u32) {
        let units = self.get(place).units;
        prefetch(units, 0);
        prefetch(units, 32.min(units.len()));
    }
}
