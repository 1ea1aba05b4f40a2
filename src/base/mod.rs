//! What every layer uses: results, errors, control, vector levels and fork-join.

mod bits;
mod control;
pub(crate) mod error;
pub mod fork;
mod halt;
pub(crate) mod level;
pub(crate) mod named;
mod pair;
mod per_thread;
mod prefetch;
mod run;
mod simd;
mod sink;
mod stats;
mod table;
mod tasks;
mod tuning;

pub(crate) use bits::{Bits, Line, ones};
pub use control::Control;
pub use error::Error;
pub(crate) use halt::Halt;
pub(crate) use level::{Level, apart, vectorized};
pub use named::Named;
pub(crate) use named::named;
pub(crate) use pair::Link;
pub use pair::{MAX_ROWS, MAX_VALUE_BYTES, Pair};
pub(crate) use per_thread::PerThread;
pub use prefetch::prefetch;
pub(crate) use run::{Run, radix_sort};
pub use simd::Simd;
pub(crate) use sink::{Batcher, Bounds, Sink, beyond};
pub use stats::{Counters, Phase, Stats};
pub(crate) use table::{TASK_ROWS, chosen, table, wide_table};
pub(crate) use tasks::{pack, pool};
pub use tasks::{ranges, take_front};
pub use tuning::Tuning;
