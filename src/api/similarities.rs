//! The similarity of a join's pairs, which a [`Pair`] has no field for.

use std::fmt;
use std::sync::Arc;

use super::join::Join;
use crate::base::{Error, Halt, Pair, table};
use crate::fold::{Strings, Values};
use crate::pipeline::Prepared;
use crate::rules::Metric;
use crate::trigram::Weighed;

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
#[derive(Clone)]
pub struct Similarities(pub(crate) Basis);

/// What a similarity is worked out from.
#[derive(Clone)]
pub(crate) enum Basis {
    /// For each input, the length of each string as it is compared.
    Lengths(Metric, Vec<Vec<u32>>),
    Trigrams(Arc<Weighed>),
}

impl Similarities {
    /// The similarity that [`Join::min_similarity`] tests, from 0 to 1. A row that [`Join::how`]
    /// reports alone has none, and nor has a position outside the inputs.
    #[inline]
    pub fn of(&self, pair: &Pair) -> Option<f64> {
        match &self.0 {
            Basis::Lengths(metric, lengths) => {
                let left = *lengths.first()?.get(pair.left as usize)?;
                let right = *lengths.last()?.get(pair.right as usize)?;
                Some(metric.similarity(pair.distance, left as usize, right as usize))
            }
            Basis::Trigrams(weighed) => {
                Some(weighed.overlap(pair.left, pair.right)?.cosine.value())
            }
        }
    }
}

impl fmt::Debug for Similarities {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Similarities")
            .finish_non_exhaustive()
    }
}

impl Join<'_> {
    /// Reads and folds the inputs, without joining them, so that each pair's similarity can be looked up.
    pub fn similarities(&self) -> Result<Similarities, Error> {
        let options = &self.options;
        let halt = self.halt();
        let basis = options.in_pool(|| match options.metric {
            Metric::Trigram => {
                let weighed = Prepared::new(&self.inputs, options, &halt)?.weigh()?;
                Ok(Basis::Trigrams(Arc::new(weighed)))
            }
            metric => Ok(Basis::Lengths(metric, self.lengths(&halt)?)),
        });
        basis.map(Similarities)
    }

    /// For each input, the length of each string as it is compared.
    pub(crate) fn lengths(&self, halt: &Halt) -> Result<Vec<Vec<u32>>, Error> {
        let lengths_of = |input: &Strings| {
            let values = Values::new(&input.source, &self.options.rules, halt)?;
            let length = |row: u32| values.length(row as usize).unwrap_or(0) as u32;
            Ok(table(values.len(), length))
        };
        self.inputs.iter().map(lengths_of).collect()
    }
}
