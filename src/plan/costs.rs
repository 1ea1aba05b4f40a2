//! What each step of a search costs, in processor cycles with AVX2.
//!
//! `cargo bench --bench plans` measures every plan on your files, and fits these numbers again.

macro_rules! costs {
    ($($(#[$doc:meta])* $name:ident = $cycles:literal,)*) => {
        /// The cycles of each step that the planner counts.
        #[derive(Clone, Debug)]
        pub struct Costs {
            $($(#[$doc])* pub $name: f64,)*
        }

        impl Costs {
            /// The costs by which joins are planned.
            pub const FITTED: Costs = Costs { $($name: $cycles,)* };

            /// Every cost with its name.
            pub fn by_name(&mut self) -> Vec<(&'static str, &mut f64)> {
                vec![$((stringify!($name), &mut self.$name),)*]
            }
        }
    };
}

costs! {
    /// Starting a pass over one segment of a band.
    pass = 12000.0,
    /// Putting a member into a pass's index.
    indexing = 54.0,
    /// Looking up a substring.
    lookup = 35.0,
    /// Hashing one byte of a segment or a substring.
    key_byte = 0.58,
    /// Comparing a vector of signature words with a probe's.
    scan = 2.1,
    /// Fetching a candidate from a list, and finding which segment owns it.
    candidate = 81.0,
    /// What each edit allowed adds to a candidate that diagonal masks verify.
    masked_edit = 23.0,
    /// One operation on the bit planes of a heavy list. They hardly branch, so several overlap.
    plane_operation = 1.1,
    /// Taking a match to the result. The bench only counts its matches, so this one is not taken from the fit.
    pair = 75.0,

    /// Setting up a tile.
    tile = 300.0,
    /// Comparing the lengths and signatures of one pair.
    signature = 6.5,
    /// Starting to measure one pair of a tile.
    measure_start = 63.0,
    /// Comparing one column of a word of a pair's band.
    band_compare = 1.6,
    /// Filling that column for all the lanes.
    band_advance = 11.0,

    /// A probe's visit to a tile that is swept.
    sweep_visit = 47.0,
    /// One row of a sweep.
    sweep_row = 12.0,
    /// One cell of a sweep.
    sweep_cell = 4.2,
    /// Clearing a sweep's planes for one position.
    sweep_clear = 61.0,
    /// Marking one symbol of a member in those planes.
    sweep_mark = 4.2,

    /// A probe's visit to a tile that votes.
    vote_visit = 24.0,
    /// Adding a plane that is in the L2 cache.
    near_plane = 3.8,
    /// Adding a plane from beyond it.
    far_plane = 4.7,
    /// Taking a member that a vote has let through to its signature.
    voted_member = 35.0,
    /// Clearing one plane of a vote.
    vote_clear = 6.1,
    /// Marking one gram of a member.
    vote_mark = 6.1,
    /// Putting one gram on a probe's ballot.
    ballot_gram = 16.0,
}
