//! The bytes of an input, unpacked. What they are goes by their first bytes, not by the name.

mod archive;
mod open;
mod unpack;

pub(super) use open::{Gauge, Source, read, read_at, unreadable};
