use std::ops::AddAssign;
use std::time::Duration;

use crate::Simd;

/// What a join did. Everything here but the number of pairs depends on its plan, and may change
/// between releases.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// The phases, in order.
    pub phases: Vec<Phase>,
    /// How much each filter let through.
    pub counters: Counters,
    /// The most bytes that the segment indices held at one time.
    pub peak_index_bytes: u64,
    /// The vector level that ran.
    pub simd: Simd,
    /// The number of workers.
    pub threads: usize,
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
    ($($(#[$doc:meta])* $name:ident,)*) => {
        /// The work of a join, in steps.
        #[derive(Clone, Copy, Debug, Default)]
        #[non_exhaustive]
        pub struct Counters {
            $($(#[$doc])* pub $name: u64,)*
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
    substrings,
    /// Entries of the lists that they met.
    candidates,
    /// Candidates that were verified one at a time.
    verified,
    /// Cells of the dynamic program. Only the serial algorithm fills any.
    dp_cells,
    #[doc(hidden)] remeasured,
    #[doc(hidden)] collapsed_rows,
    #[doc(hidden)] bands,
    #[doc(hidden)] wide_bands,
    #[doc(hidden)] fitted_bands,
    #[doc(hidden)] anchored_bands,
    #[doc(hidden)] masked_batches,
    #[doc(hidden)] plane_tiles,
    #[doc(hidden)] scanned_tiles,
    #[doc(hidden)] resplit_lists,
    #[doc(hidden)] spilled_runs,
}
