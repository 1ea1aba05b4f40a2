//! One value that is being looked up: its trigrams, and the matches that it has so far.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::lists::tag;
use super::sets::{Set, Sets};
use super::vocabulary::{Gram, Vocabulary};
use super::weighed::Overlap;
use crate::rules::{Cosine, LeastCosine};

/// Every filter works with a similarity that is this much too low, which covers all its rounding.
const SLACK: f64 = 1.0 - 1e-5;

/// Which of its matches a probe needs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Need {
    All,
    /// At least this many of the most similar, with all their ties.
    Best(usize),
    /// At least one.
    Any,
}

/// Which members a probe meets.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Partners {
    /// All, since they are of another input.
    All,
    /// All but itself.
    Others,
    /// Those that weigh less, or as much and come before it. Each pair of a self-join is then found once.
    Lighter,
}

/// What holds for all the probes of a search.
#[derive(Clone, Copy)]
pub(super) struct Terms<'a> {
    pub vocabulary: &'a Vocabulary,
    pub members: &'a Sets,
    pub least: LeastCosine,
    pub need: Need,
    pub partners: Partners,
}

impl Terms<'_> {
    /// The least share of its weight that a member's tail has at the rarest trigram of a match.
    pub fn least_tail(&self) -> f64 {
        let least = SLACK * self.least.value();
        match self.partners {
            Partners::Lighter => least,
            _ => least * least,
        }
    }
}

/// How far the search for one probe has come.
#[derive(Clone, Copy, Default)]
pub(super) struct Progress {
    pub place: u32,
    /// The pairs that share this trigram, or a rarer one, are done.
    pub done: Gram,
    /// No match that is less similar is needed. It is above 1 if none at all is.
    pub floor: f64,
    /// Roughly the cycles that the filter has taken.
    pub spent: u64,
}

impl Progress {
    pub fn new(place: u32, floor: f64) -> Self {
        Progress {
            place,
            done: Gram::MAX,
            floor,
            spent: 0,
        }
    }

    /// The floor, for comparisons in floating point.
    #[inline(always)]
    pub fn safe_floor(&self) -> f64 {
        SLACK * self.floor
    }

    /// The trigrams of `set` at which a needed match may still be found.
    ///
    /// A match shares no more than the tail, and weighs at least what it shares. So its similarity is at most
    /// √(tail ÷ the probe's weight).
    #[inline]
    pub fn open_grams(&self, set: Set, vocabulary: &Vocabulary) -> impl Iterator<Item = Gram> {
        let done = self.done;
        let least = (self.safe_floor().powi(2) * set.weight as f64) as u64;
        let mut tail = set.known_weight(vocabulary);
        let is_in_reach = move |&gram: &Gram| {
            let own = tail;
            tail -= vocabulary.weight(gram);
            own >= least
        };
        set.grams()
            .take_while(is_in_reach)
            .skip_while(move |&gram| gram >= done)
    }
}

/// It belongs to one thread, which loads one value after another into it.
#[derive(Default)]
pub(super) struct Probe {
    pub progress: Progress,
    /// The members that it may match, if there are blocks.
    pub block: Option<Range<u32>>,
    /// The rarest first.
    pub grams: Vec<Gram>,
    pub weight: u64,
    size: u32,
    /// A bit for the tag of each of its trigrams: the low four bits of the tag pick the byte.
    pub tags: [u8; 16],
    /// A bit for each trigram of the vocabulary.
    has: Vec<u64>,
    pub matches: Matches,
}

/// What a probe has found.
#[derive(Default)]
pub(super) struct Matches {
    /// The bits of the highest similarities so far, which sort as the numbers do.
    highest: BinaryHeap<Reverse<u64>>,
    members: Vec<(u32, Overlap)>,
}

impl Matches {
    pub fn len(&self) -> usize {
        self.members.len()
    }
}

impl Probe {
    #[inline]
    pub fn load(&mut self, set: Set, progress: Progress, block: Option<Range<u32>>, terms: &Terms) {
        self.has.resize(terms.vocabulary.len().div_ceil(64), 0);
        for gram in self.grams.drain(..) {
            self.has[gram as usize / 64] = 0;
        }
        self.tags = [0; 16];
        for gram in set.grams() {
            self.tags[usize::from(tag(gram) & 15)] |= 1 << (tag(gram) >> 4);
            self.grams.push(gram);
            self.has[gram as usize / 64] |= 1 << (gram % 64);
        }
        self.progress = progress;
        self.block = block;
        self.weight = set.weight;
        self.size = set.size;
    }

    /// The position in `grams` of the first that is not done.
    pub fn first_open(&self) -> usize {
        self.grams
            .partition_point(|&gram| gram >= self.progress.done)
    }

    #[inline(always)]
    fn has(&self, gram: Gram) -> u64 {
        self.has[gram as usize / 64] >> (gram % 64) & 1
    }

    /// Compares the probe with a member, and keeps it if it is a needed match that is not done yet.
    /// Returns the number of trigrams that it read.
    #[inline]
    pub fn verify(&mut self, member: u32, terms: &Terms) -> u64 {
        let set = terms.members.get(member);
        let is_partner = match terms.partners {
            Partners::All => true,
            Partners::Others => member != self.progress.place,
            Partners::Lighter => (set.weight, member) < (self.weight, self.progress.place),
        };
        if !is_partner {
            return 0;
        }
        let weights = [self.weight, set.weight];
        let least = self.progress.safe_floor() * (self.weight as f64 * set.weight as f64).sqrt();
        let least = least as u64;
        // This is the most that the two can share, and in the end just what they do.
        let mut shared = set.weight;
        let mut shared_grams = 0;
        let mut read = 0;
        for gram in set.grams() {
            let has = self.has(gram);
            read += 1;
            shared_grams += has;
            shared -= terms.vocabulary.weight(gram) * (1 - has);
            let is_done = has & u64::from(gram >= self.progress.done) != 0;
            if is_done || shared < least {
                return read;
            }
        }
        let cosine = Cosine { shared, weights };
        if terms.least.admits(cosine) {
            let distance = self.size + set.size - 2 * shared_grams as u32;
            self.keep(member, Overlap { cosine, distance }, terms.need);
        }
        read
    }

    fn keep(&mut self, member: u32, overlap: Overlap, need: Need) {
        self.matches.members.push((member, overlap));
        match need {
            Need::All => {}
            Need::Any => self.progress.floor = 2.0,
            Need::Best(n) => {
                let highest = &mut self.matches.highest;
                highest.push(Reverse(overlap.cosine.value().to_bits()));
                if highest.len() > n {
                    highest.pop();
                }
                if let Some(&Reverse(nth)) = highest.peek().filter(|_| highest.len() == n) {
                    self.progress.floor = self.progress.floor.max(f64::from_bits(nth));
                }
            }
        }
    }

    /// Hands over the members that were kept, less those that better ones have since pushed out.
    pub fn take_matches(&mut self, need: Need) -> impl Iterator<Item = (u32, Overlap)> {
        let floor = self.progress.safe_floor();
        let is_needed = move |(_, overlap): &(u32, Overlap)| {
            !matches!(need, Need::Best(_)) || overlap.cosine.value() >= floor
        };
        self.matches.members.drain(..).filter(is_needed)
    }
}
