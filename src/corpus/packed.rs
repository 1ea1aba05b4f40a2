//! Packs a short value into one integer, so that it can travel through a sort with its row.
//!
//! The first symbol takes the lowest bits. A symbol too rare for a code of its own, such as an `N` among
//! bases, borrows another's. That can only lower a distance, and the value's label says so.

use std::cmp::Reverse;
use std::ops::Range;

use bytemuck::Zeroable;
use foldhash::HashMap;

use super::coding::sample_values;
use super::label::Label;
use crate::base::{Halt, Run, fork, ranges, take_front};
use crate::fold::{Input, Rows, Value};

/// A task's rows stay in cache while they are packed length by length.
const TASK_ROWS: usize = 4096;
/// Every task has a piece of each length, and the pieces are laid out serially.
const MAX_TASKS: usize = 2048;
/// An entry of the table of codes has this bit if the code is borrowed, which leaves seven for the code.
const BORROWED: u8 = 0x80;
const MOST_BITS: u32 = 7;
/// At most this share of the values may borrow a code, because their pairs are measured twice.
const MOST_INEXACT: f64 = 0.03;
/// A narrower integer is taken if it leaves at most this share of the values to the search by segments.
const FEW_LEFT: f64 = 0.01;
/// The widest is still taken if it leaves this share.
const MOST_LEFT: f64 = 0.5;

/// How the values of both sides of a join are packed.
pub(crate) struct Packing {
    /// The bits of one symbol.
    pub bits: u32,
    /// The bits of the whole integer: 32, 64 or 128.
    pub width: u32,
    /// The code of each symbol below 256.
    near: [u8; 256],
    /// For each of eight neighbouring bytes, its code already shifted into place, and its [`BORROWED`] flag in
    /// the top bit. Eight codes are then packed by eight lookups.
    shifted: Box<[[u64; 256]; 8]>,
    /// The other symbols that have a code of their own.
    far: HashMap<u32, u8>,
}

/// A packed value and its label, in as many 32-bit words as they need.
pub(crate) trait Packed: Copy + Zeroable + Send + Sync {
    fn new(symbols: u128, label: Label) -> Self;
    fn symbols(self) -> u128;
    fn label(self) -> Label;
}

impl<const WORDS: usize> Packed for [u32; WORDS]
where
    Self: Zeroable,
{
    #[inline(always)]
    fn new(symbols: u128, label: Label) -> Self {
        let mut words = [label.0; WORDS];
        for (at, word) in words[..WORDS - 1].iter_mut().enumerate() {
            *word = (symbols >> (32 * at)) as u32;
        }
        words
    }

    #[inline(always)]
    fn symbols(self) -> u128 {
        let mut symbols = 0;
        for (at, &word) in self[..WORDS - 1].iter().enumerate() {
            symbols |= u128::from(word) << (32 * at);
        }
        symbols
    }

    #[inline(always)]
    fn label(self) -> Label {
        Label(self[WORDS - 1])
    }
}

/// The values of one side that fit, by length.
pub(crate) struct PackedSide<P> {
    values: Vec<P>,
    /// Where each length begins, and where the last one ends.
    starts: Vec<usize>,
    /// The values that borrow more than one code.
    pub blurred: usize,
}

impl<P: Packed> PackedSide<P> {
    pub fn of_length(&self, len: usize) -> &[P] {
        &self.values[self.starts[len]..self.starts[len + 1]]
    }
}

impl Packing {
    /// The most values, of `rows` in all, that may borrow several codes. Any two of them could look like a
    /// match, so their number must not grow faster than the square root.
    pub fn most_blurred(rows: usize) -> usize {
        16 * rows.isqrt()
    }

    /// The tightest packing that suits a sample of `sides`, if there is one.
    pub fn choose(sides: &[&Rows]) -> Option<Self> {
        let sample = sample_values(sides);
        let rows: usize = sides.iter().map(|side| side.len()).sum();
        let longest = sides.iter().map(|side| side.values.longest()).max()?;
        let lengths: Vec<usize> = sample.iter().map(|value| value.len()).collect();
        let share = |count: usize| count as f64 / sample.len().max(1) as f64;
        // The longest values that fit are left too, because they may match longer ones.
        let left_over = |fitting: usize| match longest <= fitting {
            true => 0.0,
            false => share(lengths.iter().filter(|&&len| len >= fitting).count()),
        };
        if left_over(u128::BITS as usize / 2) > MOST_LEFT {
            return None;
        }

        let ranked = commonest_first(&sample);
        let is_exact_enough = |packing: &Packing| {
            let borrowed: Vec<usize> = sample
                .iter()
                .map(|&value| packing.borrowed(value))
                .collect();
            let borrowing =
                |least: usize| share(borrowed.iter().filter(|&&count| count >= least).count());
            borrowing(1) <= MOST_INEXACT
                && 2.0 * borrowing(2) * rows as f64 <= Self::most_blurred(rows) as f64
        };
        let mut packing = (2..=MOST_BITS)
            .map(|bits| Packing::new(&ranked, bits))
            .find(is_exact_enough)?;
        let choices = [(32, FEW_LEFT), (64, FEW_LEFT), (128, MOST_LEFT)];
        let fits = |&(width, most): &(u32, f64)| left_over((width / packing.bits) as usize) <= most;
        (packing.width, _) = choices.into_iter().find(fits)?;
        Some(packing)
    }

    /// Gives codes of `bits` to the first of the `ranked` symbols.
    fn new(ranked: &[u32], bits: u32) -> Self {
        let mut packing = Packing {
            bits,
            width: u128::BITS,
            near: std::array::from_fn(|symbol| borrowed_code(symbol as u32, bits)),
            shifted: Box::new([[0; 256]; 8]),
            far: HashMap::default(),
        };
        for (code, &symbol) in (0..1 << bits).zip(ranked) {
            match packing.near.get_mut(symbol as usize) {
                Some(entry) => *entry = code,
                None => drop(packing.far.insert(symbol, code)),
            }
        }
        for (place, table) in (0..).zip(packing.shifted.iter_mut()) {
            *table = packing.near.map(|code| {
                u64::from(code & BORROWED) << 56 | u64::from(code & !BORROWED) << (place * bits)
            });
        }
        packing
    }

    /// The most symbols that fit.
    pub fn longest(&self) -> usize {
        (self.width / self.bits) as usize
    }

    fn code(&self, symbol: u32) -> u8 {
        let own = self
            .near
            .get(symbol as usize)
            .or_else(|| self.far.get(&symbol));
        own.copied().unwrap_or(borrowed_code(symbol, self.bits))
    }

    /// How many symbols of `value` have no code of their own.
    fn borrowed(&self, value: Value) -> usize {
        let mut borrowed = 0;
        value.for_each_symbol(|symbol| borrowed += usize::from(self.code(symbol) & BORROWED != 0));
        borrowed
    }

    /// The integer of a value of `len` symbols, and whether all its codes are its own.
    #[inline(always)]
    fn pack(&self, value: &Value, len: usize) -> (u128, bool) {
        let mut symbols = 0;
        let mut all_codes = 0;
        let bytes = value.bytes();
        if bytes.len() == len {
            let mut prepend = |bytes: &[u8]| {
                let word = bytes
                    .iter()
                    .zip(&*self.shifted)
                    .fold(0, |word, (&byte, table)| word | table[usize::from(byte)]);
                all_codes |= (word >> 56) as u8;
                symbols = symbols << (8 * self.bits % 64) | u128::from(word << 8 >> 8);
            };
            let (eights, rest) = bytes.as_chunks::<8>();
            prepend(rest);
            for eight in eights.iter().rev() {
                prepend(eight);
            }
        } else {
            let mut shift = 0;
            value.for_each_symbol(|symbol| {
                let code = self.code(symbol);
                all_codes |= code;
                symbols |= u128::from(code & !BORROWED) << shift;
                shift += self.bits;
            });
        }
        (symbols, all_codes & BORROWED == 0)
    }

    /// Packs the first row of each value of `input` that fits. The result is incomplete if `halt` has stopped.
    pub fn pack_side<P: Packed>(&self, input: &Input, halt: &Halt) -> PackedSide<P> {
        let rows = input.rows.len();
        let tasks = ranges(rows, TASK_ROWS.max(rows / MAX_TASKS));
        let counts = fork::map(tasks.clone(), |rows| {
            let mut counts = vec![0; self.longest() + 2];
            for len in self.lengths(input, rows) {
                counts[len as usize] += 1;
            }
            counts
        });
        let mut starts = vec![0];
        for len in 0..=self.longest() {
            starts.push(starts[len] + counts.iter().map(|counts| counts[len]).sum::<usize>());
        }
        let mut values = bytemuck::zeroed_vec(starts[starts.len() - 1]);
        let mut rest = &mut values[..];
        let mut pieces: Vec<Vec<&mut [P]>> = tasks.iter().map(|_| Vec::new()).collect();
        for len in 0..=self.longest() {
            for (pieces, counts) in pieces.iter_mut().zip(&counts) {
                pieces.push(take_front(&mut rest, counts[len]));
            }
        }
        let blurred = fork::map(
            tasks.into_iter().zip(pieces).collect(),
            |(rows, pieces)| match halt.stopped() {
                true => 0,
                false => self.pack_rows(input, rows, pieces),
            },
        );
        PackedSide {
            values,
            starts,
            blurred: blurred.into_iter().sum(),
        }
    }

    /// The length of each of `rows`. For those that are not packed, it is one more than the longest that fits.
    fn lengths(&self, input: &Input, rows: Range<usize>) -> impl Iterator<Item = u32> {
        let unpacked = self.longest() as u32 + 1;
        let lengths = input.duplicates.first_lengths(&input.rows, rows);
        lengths.into_iter().map(move |len| len.min(unpacked))
    }

    /// Fills the piece of each length, and returns the number of values that borrow more than one code.
    fn pack_rows<P: Packed>(
        &self,
        input: &Input,
        rows: Range<usize>,
        pieces: Vec<&mut [P]>,
    ) -> usize {
        let values = input.rows.values.get_all(rows.clone());
        // Packing one length after the other makes its loops predictable.
        let places: Vec<(u32, u32)> = self.lengths(input, rows.clone()).zip(0..).collect();
        let by_length = Run::converting(
            &places,
            self.longest() + 2,
            |(len, _)| len as usize,
            |(_, place)| place,
        );
        let mut blurred = 0;
        for (len, piece) in pieces.into_iter().enumerate() {
            for (packed, &place) in piece.iter_mut().zip(by_length.bucket(len)) {
                let Some(value) = &values[place as usize] else {
                    continue;
                };
                let (symbols, is_exact) = self.pack(value, len);
                blurred += usize::from(!is_exact && self.borrowed(*value) > 1);
                *packed = P::new(symbols, Label::new(rows.start as u32 + place, is_exact));
            }
        }
        blurred
    }
}

fn borrowed_code(symbol: u32, bits: u32) -> u8 {
    BORROWED | (symbol % (1 << bits)) as u8
}

/// The symbols of `sample`, by how often they occur.
fn commonest_first(sample: &[Value]) -> Vec<u32> {
    let mut counts: HashMap<u32, usize> = HashMap::default();
    for value in sample {
        value.for_each_symbol(|symbol| *counts.entry(symbol).or_default() += 1);
    }
    let mut symbols: Vec<u32> = counts.keys().copied().collect();
    symbols.sort_unstable_by_key(|symbol| (Reverse(counts[symbol]), *symbol));
    symbols
}
