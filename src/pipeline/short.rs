//! Decides whether a join at one edit packs its short values, and which it leaves to the segments.

use super::prepared::Prepared;
use crate::base::{Error, Link, Sink};
use crate::corpus::Packing;
use crate::fold::Rows;
use crate::rules::Metric;
use crate::search::PackedSearch;

/// The packed search's share of the progress, if it leaves the longer values to the segments.
pub(super) const PACKED_SHARE: f64 = 0.7;

/// The search among the values that can be packed.
pub(super) struct Short<'a> {
    prepared: &'a Prepared<'a>,
    packing: Packing,
    /// If some values do not fit, the links between those of at least this many symbols are left over. That
    /// takes in the longest that do fit, because they may match those that do not.
    pub left_over: Option<usize>,
}

impl<'a> Short<'a> {
    /// `None` if the packed search does not know this kind of join, or its values do not pack well.
    pub fn choose(prepared: &'a Prepared<'a>) -> Option<Self> {
        let sides: Vec<&Rows> = prepared
            .inputs
            .all()
            .iter()
            .map(|input| &input.rows)
            .collect();
        let options = prepared.options;
        let applies = prepared.most_edits() == 1
            && options.wanted.margin.is_none()
            && matches!(options.metric, Metric::Levenshtein | Metric::Hamming)
            && sides.iter().all(|side| side.blocks.is_none())
            && options.wanted.shard.parts == 1
            && options.serial.is_none()
            && options.tuning.packed != Some(false);
        let choose = || {
            prepared
                .halt
                .control
                .phase("encode", || Packing::choose(&sides))
        };
        let packing = applies.then(choose)??;
        let all_fit = sides
            .iter()
            .all(|side| side.values.longest() <= packing.longest());
        Some(Short {
            prepared,
            left_over: (!all_fit).then_some(packing.longest()),
            packing,
        })
    }

    /// Hands `sink` each link that is not left over, and advances the progress by `progress`. It returns false,
    /// and finds nothing, if the values turn out to pack worse than their sample did.
    pub fn search(&self, sink: &dyn Sink<Link>, progress: f64) -> Result<bool, Error> {
        let Prepared {
            ref inputs,
            threshold,
            level,
            halt,
            ..
        } = *self.prepared;
        let search = PackedSearch {
            inputs,
            threshold,
            level,
            tuning: &self.prepared.options.tuning,
            halt,
            sink,
        };
        let has_run = search.run(
            &self.packing,
            self.left_over.unwrap_or(usize::MAX),
            progress,
        );
        halt.check().map(|()| has_run)
    }
}

#[cfg(test)]
mod tests {
    use crate::corpus::SAMPLE_ROWS;
    use crate::fold::sample_rows;
    use crate::{Control, Join};

    /// Only the rows that the sample reads are bases. All others would borrow both their codes, and look alike.
    #[test]
    fn values_that_pack_worse_than_their_sample_go_to_the_segments() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut word = |symbols: std::ops::Range<char>, len| {
            String::from_iter((0..len).map(|_| random.char(symbols.clone())))
        };
        let mut rows: Vec<String> = (0..2 * SAMPLE_ROWS).map(|_| word('一'..'倀', 2)).collect();
        for row in sample_rows(rows.len(), SAMPLE_ROWS) {
            rows[row] = word('a'..'e', 8);
        }
        let control = Control::new();
        let pairs = Join::within(&rows).control(&control).pairs().unwrap();
        assert_eq!(pairs, crate::self_join(&rows, 1).unwrap());
        let counters = control.stats().counters;
        assert!(counters.packed_parts == 0 && counters.bands > 0);
    }
}
