//! The strings as the engine reads them.
//!
//! A [`Coding`] turns each symbol into a code of one or two bytes, and each string into a signature. A
//! [`Corpus`] holds the coded strings of one side, sorted by length. For a join at one edit, a [`Packing`]
//! makes one integer of each short value instead.

mod alphabet;
mod build;
mod coded;
mod coding;
mod key;
mod label;
mod layout;
mod packed;
mod signature;

pub(crate) use coded::{Coded, PADDING};
pub(crate) use coding::Coding;
#[cfg(test)]
pub(crate) use coding::SAMPLE_ROWS;
pub(crate) use key::{Keys, key};
pub(crate) use label::Label;
pub(crate) use layout::{Class, Corpus, ids_in};
pub(crate) use packed::{Packed, PackedSide, Packing};
pub(crate) use signature::{MAX_WORDS, Signer, differing};
