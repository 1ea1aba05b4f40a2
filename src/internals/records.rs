use crate::api::{RecordJoin, RecordPair};
use crate::base::{Error, Pair};

/// A [`RecordJoin`] whose results travel as plain [`Pair`]s, with a `distance` that only it can read.
pub trait RecordInternals {
    /// As [`JoinInternals::map_batches`](super::JoinInternals::map_batches), with at most `batch_size` pairs at a time.
    fn map_batches<T: Send, E: From<Error> + Send>(
        &self,
        batch_size: usize,
        map: impl Fn(&[Pair]) -> T + Sync,
        consume: impl FnMut(T) -> Result<(), E> + Send,
    ) -> Result<(), E>;

    /// The pair with its score, unless it is a record alone.
    fn score_of(&self, pair: Pair) -> Option<RecordPair>;

    /// As [`RecordJoin::distance`].
    fn distance_of(&self, pair: Pair, column: usize) -> Option<u32>;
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

    fn score_of(&self, pair: Pair) -> Option<RecordPair> {
        Some(self.scored(pair)).filter(|scored| scored.agree > 0)
    }

    fn distance_of(&self, pair: Pair, column: usize) -> Option<u32> {
        self.records.distance(pair, column)
    }
}
