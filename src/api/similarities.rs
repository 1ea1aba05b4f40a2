//! The similarity of a join's pairs, which a [`Pair`] has no field for.

use super::join::Join;
use crate::base::{Error, Pair, table};
use crate::fold::{Strings, Values};
use crate::rules::Metric;

/// Gives the similarity of any pair of one join. [`Join::similarities`] makes it.
///
/// ```
/// use passjoin::{Fold, Join};
///
/// let join = Join::within(&["Straße", "strasse", "strass"]).fold(Fold::Case);
/// let similarities = join.similarities()?;
/// let found: Vec<_> = join.pairs()?.iter().map(|pair| similarities.of(pair)).collect();
/// assert_eq!(found, [Some(1.0), Some(6.0 / 7.0), Some(6.0 / 7.0)]);
/// # Ok::<(), passjoin::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Similarities {
    metric: Metric,
    /// For each input, the length of each string as it is compared.
    pub(crate) lengths: Vec<Vec<u32>>,
}

impl Similarities {
    /// The similarity that [`Join::min_similarity`] tests, from 0 to 1. A row that [`Join::how`]
    /// reports alone has none, and nor has a position outside the inputs.
    #[inline]
    pub fn of(&self, pair: &Pair) -> Option<f64> {
        let left = *self.lengths.first()?.get(pair.left as usize)?;
        let right = *self.lengths.last()?.get(pair.right as usize)?;
        Some(
            self.metric
                .similarity(pair.distance, left as usize, right as usize),
        )
    }
}

impl Join<'_> {
    /// Reads and folds the inputs, without joining them, so that each pair's similarity can be looked up.
    pub fn similarities(&self) -> Result<Similarities, Error> {
        let lengths_of = |input: &Strings| {
            let values = Values::new(&input.source, &self.options.rules, &self.halt())?;
            let length = |row: u32| values.length(row as usize).unwrap_or(0) as u32;
            Ok(table(values.len(), length))
        };
        let lengths = self
            .options
            .in_pool(|| self.inputs.iter().map(lengths_of).collect())?;
        Ok(Similarities {
            metric: self.options.metric,
            lengths,
        })
    }
}
