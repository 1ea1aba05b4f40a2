use crate::api::{RecordJoin, RecordPair};
use crate::base::{Error, Pair};
use crate::records::Learnt;
use crate::reduce::{Clustering, Membership};

/// A [`RecordJoin`] whose results travel as plain [`Pair`]s, whose `distance` is the number of columns that disagree.
pub trait RecordInternals {
    /// As [`JoinInternals::map_batches`](super::JoinInternals::map_batches), with at most `batch_size` pairs at a time.
    fn map_batches<T: Send, E: From<Error> + Send>(
        &self,
        batch_size: usize,
        map: impl Fn(&[Pair]) -> T + Sync,
        consume: impl FnMut(T) -> Result<(), E> + Send,
    ) -> Result<(), E>;

    /// As [`RecordJoin::clusters`], but workers also hand `watch` every link, as the pair of its first rows.
    fn watched_clusters(
        &self,
        method: Clustering,
        watch: &(dyn Fn(&[Pair]) + Sync),
    ) -> Result<Vec<Membership>, Error>;

    /// The pair with its score, unless it is a record alone.
    fn score_of(&self, pair: Pair) -> Option<RecordPair>;

    /// The number of its columns that agree, which takes less work than its score.
    fn agree_of(&self, pair: Pair) -> Option<u32>;

    /// As [`RecordJoin::difference`].
    fn difference_of(&self, pair: Pair, column: usize) -> Option<f64>;

    /// Whether all the differences in a column are whole numbers.
    fn has_whole_differences(&self, column: usize) -> bool;

    /// Whether the pairs have a probability.
    fn has_probabilities(&self) -> bool;

    /// Under a least probability, and once a result has been asked for: what was learnt.
    fn learnt(&self) -> Option<Learnt>;

    /// The cells of a column of numbers or dates that are neither, and so lack a value.
    fn unreadable_cells(&self, column: usize) -> u64;
}

impl RecordInternals for RecordJoin<'_> {
    fn map_batches<T: Send, E: From<Error> + Send>(
        &self,
        batch_size: usize,
        map: impl Fn(&[Pair]) -> T + Sync,
        consume: impl FnMut(T) -> Result<(), E> + Send,
    ) -> Result<(), E> {
        let mut records = self.clone();
        records.join.options.batch_size = batch_size;
        records.stream(map, consume)
    }

    fn watched_clusters(
        &self,
        method: Clustering,
        watch: &(dyn Fn(&[Pair]) + Sync),
    ) -> Result<Vec<Membership>, Error> {
        self.clusters_watched_by(method, Some(&watch))
    }

    fn score_of(&self, pair: Pair) -> Option<RecordPair> {
        (!pair.is_alone()).then(|| self.scored(pair))
    }

    fn agree_of(&self, pair: Pair) -> Option<u32> {
        (!pair.is_alone()).then(|| self.linkage.agreeing_columns(pair))
    }

    fn difference_of(&self, pair: Pair, column: usize) -> Option<f64> {
        self.linkage.difference(pair.left, pair.right, column)
    }

    fn has_whole_differences(&self, column: usize) -> bool {
        self.linkage.has_whole_differences(column)
    }

    fn has_probabilities(&self) -> bool {
        self.linkage.min_probability.is_some()
    }

    fn learnt(&self) -> Option<Learnt> {
        self.linkage.learnt()
    }

    fn unreadable_cells(&self, column: usize) -> u64 {
        self.linkage.unreadable_cells(column)
    }
}
