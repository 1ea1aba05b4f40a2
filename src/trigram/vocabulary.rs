//! The trigrams of the right side, numbered and weighed.

use std::cmp::Reverse;

use dashmap::{DashMap, ReadOnlyView};
use foldhash::HashMap;
use foldhash::fast::RandomState;
use rayon::prelude::*;

use super::spelling::{PLAIN_TRIGRAMS, Spelling, trigrams};
use crate::base::{Error, Halt, PerThread, TASK_ROWS, chosen, fork, ranges, table};

/// A trigram's number. The commonest is 0, so the higher of two is the rarer.
pub(super) type Gram = u32;

/// A set has room for numbers of 31 bits.
const MOST_GRAMS: usize = 1 << 31;
const UNKNOWN: Gram = Gram::MAX;

/// The values of one side, in the order in which their sets are numbered.
pub(super) struct Texts<'a> {
    pub len: usize,
    /// How many values make a task. It is a power of two.
    pub per_task: usize,
    pub words: &'a (dyn Fn(usize) -> &'a str + Sync),
}

pub(super) struct Vocabulary {
    plain: Vec<Gram>,
    others: ReadOnlyView<Spelling, u32, RandomState>,
    /// For each trigram, the rows that have it.
    pub rows_with: Vec<u32>,
    pub weights: Vec<u32>,
    /// The weight of a trigram that no right row has.
    pub unknown_weight: u32,
}

#[derive(Clone, Copy, Default)]
struct Count {
    rows: u32,
    /// The last value that had the trigram, counted from 1. A value counts once for each trigram.
    last: u32,
}

impl Vocabulary {
    /// `copies` says for how many rows each of the `texts` stands.
    pub fn new(
        texts: &Texts,
        copies: &(dyn Fn(usize) -> u32 + Sync),
        halt: &Halt,
    ) -> Result<Self, Error> {
        let others = DashMap::default();
        let (rows, mut counted) = count(texts, copies, &others, halt);
        halt.check()?;
        if counted.len() > MOST_GRAMS {
            return Err(Error::invalid(format!(
                "the input has more than {MOST_GRAMS} distinct trigrams; split it"
            )));
        }
        counted.par_sort_unstable();

        let mut plain = vec![UNKNOWN; PLAIN_TRIGRAMS];
        for (gram, (_, spelling)) in (0..).zip(&counted) {
            if let Some(number) = spelling.plain_number() {
                plain[number] = gram;
            }
        }
        // From here on the table holds each trigram's number in place of its count.
        fork::map(ranges(counted.len(), TASK_ROWS), |grams| {
            for gram in grams {
                others.alter(&counted[gram].1, |_, _| gram as Gram);
            }
        });
        let rows_with = table(counted.len(), |gram| counted[gram as usize].0.0);
        Ok(Vocabulary {
            plain,
            others: others.into_read_only(),
            weights: table(counted.len(), |gram| weight(rows, rows_with[gram as usize])),
            rows_with,
            unknown_weight: weight(rows, 0),
        })
    }

    pub fn len(&self) -> usize {
        self.weights.len()
    }

    #[inline]
    pub fn gram(&self, spelling: Spelling) -> Option<Gram> {
        match spelling.plain_number() {
            Some(number) => Some(self.plain[number]).filter(|&gram| gram != UNKNOWN),
            None => self.others.get(&spelling).copied(),
        }
    }

    #[inline(always)]
    pub fn weight(&self, gram: Gram) -> u64 {
        self.weights[gram as usize].into()
    }
}

/// It is a whole number from 1, so sums are exact and do not depend on their order.
fn weight(rows: u32, rows_with: u32) -> u32 {
    let rarity = ((f64::from(rows) + 1.0) / f64::from(rows_with.max(1))).ln();
    ((256.0 * (rarity * rarity)).ceil() as u32).max(1)
}

/// The number of rows, and each trigram with the rows that have it. Those that are not plain are also
/// left in `others`.
fn count(
    texts: &Texts,
    copies: &(dyn Fn(usize) -> u32 + Sync),
    others: &DashMap<Spelling, u32, RandomState>,
    halt: &Halt,
) -> (u32, Vec<(Reverse<u32>, Spelling)>) {
    let plain = PerThread::<Vec<Count>>::new();
    let rows = fork::map(ranges(texts.len, texts.per_task), |places| {
        let mut plain = plain.mine();
        plain.resize(PLAIN_TRIGRAMS, Count::default());
        let mut own_others = HashMap::<Spelling, Count>::default();
        let mut buffer = Vec::new();
        let mut rows = 0;
        for place in places.take_while(|_| !halt.stopped()) {
            let copies = copies(place);
            let stamp = place as u32 + 1;
            rows += copies;
            for &spelling in trigrams((texts.words)(place), &mut buffer) {
                let count = match spelling.plain_number() {
                    Some(number) => &mut plain[number],
                    None => own_others.entry(spelling).or_default(),
                };
                count.rows += copies * u32::from(count.last != stamp);
                count.last = stamp;
            }
        }
        for (spelling, count) in own_others {
            *others.entry(spelling).or_default() += count.rows;
        }
        rows
    });

    let plain = plain.take_all();
    let plain = chosen(PLAIN_TRIGRAMS, |number| {
        let counts = plain.iter().filter_map(|own| own.get(number as usize));
        let met = counts.filter(|count| count.last > 0);
        let rows = met.map(|count| count.rows).reduce(|a, b| a + b)?;
        Some((Reverse(rows), Spelling::of_plain_number(number as usize)))
    });
    let others = others.iter().map(|entry| (Reverse(*entry), *entry.key()));
    (
        rows.into_iter().sum(),
        plain.into_iter().chain(others).collect(),
    )
}
