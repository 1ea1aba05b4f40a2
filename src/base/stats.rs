use std::ops::AddAssign;
use std::time::Duration;

use super::simd::Simd;

/// What a join did. Everything here but the number of pairs depends on its plan, and may change
/// between releases.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// The phases, in order.
    pub phases: Vec<Phase>,
    /// How much each filter let through.
    pub counters: Counters,
    /// The most bytes that the indices and planes held at one time.
    pub peak_index_bytes: u64,
    /// The vector level that ran.
    pub simd: Simd,
    /// The number of workers.
    pub threads: usize,
    /// For a [`RecordJoin`](crate::RecordJoin): how many matching pairs have each score, rounded down, lowest first.
    pub scores: Vec<(i32, u64)>,
}

/// The time that one phase took. Work ÷ span bounds its speed-up on any number of cores.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Phase {
    /// A word for people to read.
    pub name: &'static str,
    /// The time from its start to its end.
    pub elapsed: Duration,
    /// The CPU time of all its tasks.
    pub work: Duration,
    /// The CPU time along its longest chain of dependent tasks.
    pub span: Duration,
}

macro_rules! counters {
    ($($(#[$doc:meta])* $visibility:vis $name:ident,)*) => {
        /// The work of a join, in steps.
        #[derive(Clone, Copy, Debug, Default)]
        #[non_exhaustive]
        pub struct Counters {
            $($(#[$doc])* $visibility $name: u64,)*
        }

        impl Counters {
            pub(crate) fn by_name(&self) -> Vec<(&'static str, u64)> {
                vec![$((stringify!($name), self.$name),)*]
            }
        }

        impl AddAssign for Counters {
            fn add_assign(&mut self, other: Self) {
                $(self.$name += other.$name;)*
            }
        }
    };
}

counters! {
    /// Substrings that were selected and looked up.
    pub substrings,
    /// Entries of the lists that they met, and the pairs of bands that are compared without lists.
    pub candidates,
    /// Candidates that were verified one at a time.
    pub verified,
    /// Cells of the dynamic program. Only the serial algorithm fills any.
    pub dp_cells,
    pub(crate) remeasured,
    pub(crate) collapsed_rows,
    pub(crate) packed_parts,
pub(crate) star_batches,
pub(crate) bands,
    pub(crate) wide_bands,
    pub(crate) fitted_bands,
    pub(crate) anchored_bands,
    pub(crate) masked_batches,
    pub(crate) plane_tiles,
    pub(crate) scanned_tiles,
    pub(crate) voted_list_tiles,
pub(crate) resplit_lists,
    pub(crate) tiled_bands,
    pub(crate) voted_tiles,
    pub(crate) swept_tiles,
    pub(crate) bagged_tiles,
pub(crate) unfiltered_tiles,
    pub(crate) banded_batches,
    pub(crate) myers_pairs,
    pub(crate) raised_limits,
    pub(crate) bounded_bands,
    pub(crate) row_batches,
    pub(crate) list_passes,
    pub(crate) multiplied_rows,
    pub(crate) spilled_runs,
}
