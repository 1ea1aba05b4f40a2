//! What this crate's own program, bindings, tests and benches need beyond the public API. It may
//! change in any release.

mod forecast;
mod queries;
mod records;
mod router;
mod workbench;

pub use forecast::Forecast;
pub use queries::ask;

pub use records::RecordInternals;
pub use router::Router;
pub use workbench::Workbench;

use crate::api::{Basis, Join, Similarities};
use crate::base::{Counters, Error, Level, Pair};
pub use crate::base::{Named, Tuning, fork, prefetch, ranges, take_front};
use crate::fold::Strings;
pub(crate) use crate::fold::Value;
pub use crate::pipeline::Ask;
pub use crate::plan::Costs;
pub use crate::records::{Learnt, State, Worth, default_agree};
use crate::reduce::{Clustering, Membership};
use crate::rules::Metric;
#[cfg(feature = "tables")]
pub(crate) use crate::{fold::Getter, rules::DEFAULT_EDITS};

/// Every counter by its name, also those of the engine's plans.
pub fn counters(counters: &Counters) -> Vec<(&'static str, u64)> {
    counters.by_name()
}

/// [`Strings::from_fn`] for byte strings.
pub fn bytes_from_fn<'a>(
    len: usize,
    get: impl Fn(usize) -> Option<&'a [u8]> + Send + Sync + 'a,
) -> Strings<'a> {
    Strings::new(len, false, move |row| get(row).map(Value::Bytes))
}

/// More that can be asked of a [`Join`].
pub trait JoinInternals: Sized {
    /// Overrides the engine's choices.
    fn tuning(self, tuning: Tuning) -> Self;

    /// Spares the join the work that went into `similarities`, which must be its own.
    fn reusing(self, similarities: &Similarities) -> Self;

    /// Like [`Join::clusters`], but the workers also hand `watch` the matches that the method meets, as pairs of
    /// their values' first rows. A star may meet only those that have a centre. `watch` must not use rayon.
    fn watched_clusters(
        &self,
        method: Clustering,
        watch: &(dyn Fn(&[Pair]) + Sync),
    ) -> Result<Vec<Membership>, Error>;

    /// Finds wrong options without running anything.
    fn check(&self) -> Result<(), Error>;

    /// The keys by which a join with these matching options is spread over machines.
    fn router(&self) -> Result<Router, Error>;

    /// The length of each string as it is compared, for each input: what a similarity divides by.
    fn compared_lengths(&self) -> Result<Vec<Vec<u32>>, Error>;

    /// Like [`Join::for_each_batch`], but the workers first pass each batch through `map`, which
    /// must not use rayon.
    fn map_batches<T: Send, E: From<Error> + Send>(
        &self,
        map: impl Fn(&[Pair]) -> T + Sync,
        consume: impl FnMut(T) -> Result<(), E> + Send,
    ) -> Result<(), E>;
}

impl JoinInternals for Join<'_> {
    fn tuning(self, tuning: Tuning) -> Self {
        self.with(|options| options.tuning = tuning)
    }

    fn reusing(self, similarities: &Similarities) -> Self {
        match &similarities.0 {
            Basis::Trigrams(weighed) => {
                self.with(|options| options.weighed = Some(weighed.clone()))
            }
            Basis::Lengths(..) => self,
        }
    }

    fn watched_clusters(
        &self,
        method: Clustering,
        watch: &(dyn Fn(&[Pair]) + Sync),
    ) -> Result<Vec<Membership>, Error> {
        self.clusters_watched_by(method, Some(&watch))
    }

    fn check(&self) -> Result<(), Error> {
        self.options.check_join()?;
        self.options.threshold()?;
        Level::new(self.options.simd).map(drop)
    }

    fn router(&self) -> Result<Router, Error> {
        if self.options.metric == Metric::Trigram {
            return Err(Error::invalid(
                "a join of trigrams cannot be spread by keys, since their weights come from the whole right side",
            ));
        }
        Ok(Router {
            threshold: self.options.threshold()?,
            rules: self.options.rules.clone(),
        })
    }

    fn compared_lengths(&self) -> Result<Vec<Vec<u32>>, Error> {
        self.options.in_pool(|| self.lengths(&self.halt()))
    }

    fn map_batches<T: Send, E: From<Error> + Send>(
        &self,
        map: impl Fn(&[Pair]) -> T + Sync,
        consume: impl FnMut(T) -> Result<(), E> + Send,
    ) -> Result<(), E> {
        self.stream(map, consume)
    }
}
