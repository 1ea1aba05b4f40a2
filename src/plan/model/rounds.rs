//! The rules for a join that takes several searches, as nearest matches do.

use super::shared::TASK_CYCLES;

/// A search for nearest matches just finds all pairs if that costs this little for each string [names, k = 2].
const CHEAP_CYCLES_PER_STRING: f64 = 4800.0;
/// A smaller limit is tried if it costs less than it is likely to save, or less than this share of
/// finishing without it [nearest titles, where little is saved].
const RAISED_LIMIT_SHARE: f64 = 1.0 / 16.0;
/// A limit saves less than its share of the rows, because those that it settles would have been the cheapest
/// to finish [nearest names].
const SAVING_DISCOUNT: f64 = 0.5;
/// A limit that settles less than this share of the rows is doubled [nearest titles].
const FEW_SETTLED: f64 = 0.03;
/// Stars are formed in batches if all pairs cost this much for each string. Each batch indexes the centres
/// again, which cheaper joins would notice [names, k = 3].
const STAR_CYCLES_PER_STRING: f64 = 12_000.0;
/// Below this much for each string, planning a join both ways round costs more than it could save.
const TURNING_CYCLES_PER_STRING: f64 = 200.0;

/// Whether a search of `strings` costs too little to be worth narrowing.
pub(crate) fn is_cheap(cycles: f64, strings: usize) -> bool {
    cycles <= CHEAP_CYCLES_PER_STRING * strings as f64
}

/// Whether to form stars from the links of their centres alone, when all the links of `strings` cost `cycles`.
pub(crate) fn star_batches_pay(cycles: f64, strings: usize) -> bool {
    cycles > 100.0 * TASK_CYCLES + STAR_CYCLES_PER_STRING * strings as f64
}

/// Whether to plan a two-set join with its larger side indexed too. Indexing grows as k, and lookups as k².
pub(crate) fn turning_may_pay(cycles: f64, smaller: usize, larger: usize) -> bool {
    larger > 3 * smaller && cycles > 10.0 * TASK_CYCLES + TURNING_CYCLES_PER_STRING * larger as f64
}

/// The edits within which a row of about `scale` symbols probably has its nearest match, if it has none
/// within `settled` [nearest names and titles].
pub(in crate::plan) fn likely_edits(settled: usize, scale: usize) -> usize {
    (settled + settled / 3 + 1).max(2 * scale / 5)
}

/// Whether to search at a smaller limit first, which is likely to lower the cost of finishing by `saved`.
pub(crate) fn smaller_limit_pays(cycles: f64, finishing: f64, saved: f64) -> bool {
    cycles < (SAVING_DISCOUNT * saved).max(RAISED_LIMIT_SHARE * finishing)
}

/// The limit to try after `limit`, which settled `settled_share` of the rows that were open.
pub(crate) fn raised_limit(limit: usize, settled_share: f64) -> usize {
    let rise = if settled_share < FEW_SETTLED {
        limit
    } else {
        limit / 3
    };
    limit + rise.max(1)
}
