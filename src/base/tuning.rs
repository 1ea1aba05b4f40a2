/// Overrides of the engine's choices, so that tests can reach every path with small inputs.
/// `None` leaves a choice to the engine. No setting changes the pairs.
#[derive(Clone, Debug, Default)]
pub struct Tuning {
    /// Two-byte codes, or one-byte codes.
    pub wide_codes: Option<bool>,
    /// Whether equal rows are collapsed before the join.
    pub collapse: Option<bool>,
    /// Whether short values are packed, where a join at one edit allows it.
    pub packed: Option<bool>,
    /// The packed values in one part of their sort.
    pub packed_part: Option<usize>,
    /// The values in the first batch of a star that searches only its centres.
    pub first_star_batch: Option<usize>,
    /// Whether bands span several lengths.
    pub wide_bands: Option<bool>,
    /// Cuts fitted to a sample, or even cuts.
    pub fitted_cuts: Option<bool>,
    /// Whether a wide band counts its later segments from the end.
    pub anchored_cuts: Option<bool>,
    /// Whether every list counts as heavy, or none.
    pub heavy_lists: Option<bool>,
    /// Bit planes for heavy lists, or signature scans.
    pub planes: Option<bool>,
    /// Diagonal masks for single short pairs, or diagonal transition.
    pub diagonal_masks: Option<bool>,
    /// Whether heavy lists are partitioned again.
    pub resplit: Option<bool>,
    /// Whether the members of heavy lists vote.
    pub list_votes: Option<bool>,
    /// Whether bands are cut into tiles that meet every probe, or into segments.
    pub tiles: Option<bool>,
    /// Whether those tiles vote.
    pub votes: Option<bool>,
    /// Whether the tiles that do not vote are swept, or compared pair by pair.
    pub sweep: Option<bool>,
    /// Whether the pairs of tiles are measured in vector lanes, or one at a time.
    pub banded_lanes: Option<bool>,
    /// How many limits are tried before a search for nearest matches ends with its last step.
    pub raised_limits: Option<usize>,
    /// The matches that may be kept for the rows of one batch, or for one-to-one pairs.
    pub kept_matches: Option<usize>,
    /// The pairs in a run of the sort. This also lifts the least sort memory.
    pub sort_run: Option<usize>,
    /// The links between values that the columns of records may keep.
    pub value_links: Option<usize>,
    /// The entries that the lists of trigrams may have at one time.
    pub list_entries: Option<usize>,
    /// The fewest entries of a list of trigrams for which probes wait.
    pub long_list: Option<usize>,
    /// The cycles after which the filter of trigrams leaves a probe to the product.
    pub filter_patience: Option<u64>,
    /// Whether the sort uses 16-byte keys where 8 would do.
    pub wide_sort_keys: bool,
}
