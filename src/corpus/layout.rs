//! The strings of one side, coded and sorted by length. A string's id is its place in that order.

use std::ops::{Range, RangeInclusive};

use super::coded::Coded;
use super::label::Label;
use crate::base::prefetch;

/// The strings of one length.
#[derive(Clone, Debug)]
pub(crate) struct Class {
    pub len: usize,
    pub ids: Range<u32>,
    /// Where the first string's codes begin.
    pub(super) start: usize,
}

/// The coded strings of one side.
pub(crate) struct Corpus {
    pub classes: Vec<Class>,
    /// A code takes `1 << width` bytes.
    pub width: u32,
    /// The words in a signature.
    pub words: usize,
    /// Whether any string has a shared code.
    pub has_inexact: bool,
    pub(super) codes: Vec<u8>,
    /// For each run of [`Corpus::CLASS_EVERY`] ids, the class of the first.
    pub(super) class_at: Vec<u32>,
    /// The bits of each string's [`Label`].
    pub(super) labels: Vec<u32>,
    pub(super) signatures: Vec<u64>,
    /// Each string's block. It is empty if the join has no blocks.
    pub blocks: Vec<u32>,
    /// The chance that two strings share a block, by a sample.
    pub same_block: f64,
}

impl Corpus {
    /// This many spare bytes lie before the first string and after the last, because kernels read past the ends.
    pub const MARGIN: usize = 640;

    pub(super) const CLASS_EVERY: usize = 64;

    pub fn len(&self) -> usize {
        self.labels.len()
    }

    #[inline(always)]
    pub fn label(&self, id: u32) -> Label {
        Label(self.labels[id as usize])
    }

    #[inline(always)]
    pub fn prefetch_label(&self, id: u32) {
        prefetch(&self.labels, id as usize);
    }

    /// The string's row in the input.
    #[inline(always)]
    pub fn row(&self, id: u32) -> u32 {
        self.label(id).row()
    }

    #[inline(always)]
    pub fn string(&self, id: u32) -> Coded<'_> {
        let mut class = self.class_at[id as usize / Self::CLASS_EVERY] as usize;
        while self.classes[class].ids.end <= id {
            class += 1;
        }
        self.string_in(&self.classes[class], id)
    }

    /// The same as [`Corpus::string`], for an id whose class is known.
    #[inline(always)]
    pub fn string_in(&self, class: &Class, id: u32) -> Coded<'_> {
        let start = class.start + (id - class.ids.start) as usize * (class.len << self.width);
        Coded::new(&self.codes[start..], class.len, self.width)
    }

    /// The codes from `lead` symbols before `string`, which is one of this corpus's.
    #[inline(always)]
    pub fn codes_before(&self, string: Coded, lead: usize) -> &[u8] {
        &self.codes[self.codes.len() - string.onward().len() - (lead << self.width)..]
    }

    #[inline(always)]
    pub fn signature(&self, id: u32) -> &[u64] {
        &self.signatures[id as usize * self.words..][..self.words]
    }

    /// Copies one word of the signature of each of `ids`.
    pub fn gather_signatures(&self, ids: &[u32], word: usize, into: &mut [u64]) {
        let all = &self.signatures[..];
        let words = self.words;
        into.iter_mut()
            .zip(ids)
            .for_each(|(to, &id)| *to = all[id as usize * words + word]);
    }

    #[inline(always)]
    pub fn prefetch_signature(&self, id: u32) {
        prefetch(&self.signatures, id as usize * self.words);
    }

    #[inline(always)]
    pub fn block(&self, id: u32) -> u32 {
        self.blocks.get(id as usize).copied().unwrap_or(0)
    }

    /// The part of ascending `ids` that has one of `lengths`.
    pub fn ids_with<'a>(&self, ids: &'a [u32], lengths: RangeInclusive<usize>) -> &'a [u32] {
        ids_in(ids, self.classes_with(lengths))
    }

    /// The lengths from the first to the last of ascending `ids`, which are not empty.
    pub fn lengths_of(&self, ids: &[u32]) -> RangeInclusive<usize> {
        self.string(ids[0]).len..=self.string(ids[ids.len() - 1]).len
    }

    pub fn longest(&self) -> usize {
        self.classes.last().map_or(0, |class| class.len)
    }

    pub fn classes_with(&self, lengths: RangeInclusive<usize>) -> &[Class] {
        let from = self
            .classes
            .partition_point(|class| class.len < *lengths.start());
        let to = self
            .classes
            .partition_point(|class| class.len <= *lengths.end());
        &self.classes[from..to.max(from)]
    }

    /// Splits ascending ids by length.
    pub fn by_length<'a>(&self, mut ids: &'a [u32]) -> impl Iterator<Item = (&Class, &'a [u32])> {
        std::iter::from_fn(move || {
            let first = *ids.first()?;
            let class = &self.classes[self.classes.partition_point(|class| class.ids.end <= first)];
            let (same, rest) = ids.split_at(ids.partition_point(|&id| id < class.ids.end));
            ids = rest;
            Some((class, same))
        })
    }
}

/// The part of ascending `ids` that lies in `classes`.
pub(crate) fn ids_in<'a>(ids: &'a [u32], classes: &[Class]) -> &'a [u32] {
    let (Some(first), Some(last)) = (classes.first(), classes.last()) else {
        return &[];
    };
    &ids[ids.partition_point(|&id| id < first.ids.start)
        ..ids.partition_point(|&id| id < last.ids.end)]
}
