use crate::fold::Rules;
use crate::plan::{Metric, Threshold, Tuning};
use crate::{Control, Error, Selection, Simd, Verification};

/// Far above any machine, and low enough that a slip does not exhaust this one.
const MAX_THREADS: usize = 4096;

/// Which rows a join reports. A row that is reported alone has
/// [`Pair::UNMATCHED`](crate::Pair::UNMATCHED) as its other side.
///
/// In a self-join, a row is matched if it is in any pair.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum How {
    /// The pairs.
    #[default]
    Inner,
    /// The pairs, and the unmatched left rows in their places.
    Left,
    /// The pairs, then the unmatched right rows.
    Right,
    /// The pairs, and the unmatched rows of both sides.
    Full,
    /// Each matched left row, alone.
    Semi,
    /// Each unmatched left row, alone.
    Anti,
}

impl How {
    pub(crate) fn keeps_unmatched_left(self) -> bool {
        matches!(self, How::Left | How::Full | How::Anti)
    }

    pub(crate) fn keeps_unmatched_right(self) -> bool {
        matches!(self, How::Right | How::Full)
    }

    pub(crate) fn has_pairs(self) -> bool {
        !matches!(self, How::Semi | How::Anti)
    }
}

/// One of `parts` disjoint parts of a join, from 0.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shard {
    pub part: u32,
    pub parts: u32,
}

impl Shard {
    /// The numbers in `range` that belong to this part.
    pub fn of(self, range: std::ops::Range<usize>) -> impl ExactSizeIterator<Item = usize> {
        let parts = self.parts as usize;
        let skipped = (self.part as usize + parts - range.start % parts) % parts;
        range.skip(skipped).step_by(parts)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Options {
    pub max_distance: Option<u32>,
    pub min_similarity: Option<f64>,
    pub metric: Metric,
    pub rules: Rules,
    pub how: How,
    pub best: Option<usize>,
    pub keep_ties: bool,
    pub shard: Shard,
    pub ordered: bool,
    pub sort_memory: usize,
    pub batch_size: usize,
    pub threads: Option<usize>,
    pub simd: Simd,
    pub serial: Option<(Selection, Verification)>,
    pub control: Option<Control>,
    pub tuning: Tuning,
}

impl Default for Options {
    fn default() -> Self {
        Options {
            max_distance: None,
            min_similarity: None,
            metric: Metric::default(),
            rules: Rules { match_empty: true, ..Rules::default() },
            how: How::default(),
            best: None,
            keep_ties: false,
            shard: Shard { part: 0, parts: 1 },
            ordered: true,
            sort_memory: 1 << 30,
            batch_size: 8192,
            threads: None,
            simd: Simd::default(),
            serial: None,
            control: None,
            tuning: Tuning::default(),
        }
    }
}

impl Options {
    pub fn threshold(&self) -> Result<Threshold, Error> {
        Threshold::new(self.metric, self.max_distance, self.min_similarity)
    }

    pub fn check(&self) -> Result<(), Error> {
        let sharded = self.shard.parts > 1;
        let faults = [
            (
                self.threads.is_some_and(|n| !(1..=MAX_THREADS).contains(&n)),
                "the number of threads must be from 1 to 4096",
            ),
            (self.batch_size == 0, "the batch size must be at least 1"),
            (self.best == Some(0), "the number of best matches must be at least 1"),
            (self.keep_ties && self.best.is_none(), "ties can only be kept among a number of best matches"),
            (self.shard.part >= self.shard.parts, "a shard's part must be less than the number of parts"),
            (sharded && self.best.is_some(), "a shard cannot pick best matches: a better one may be in another shard"),
            (sharded && self.how != How::Inner, "a shard cannot tell matched rows: a match may be in another shard"),
            (sharded && self.serial.is_some(), "the serial algorithm does not run in shards"),
        ];
        faults.into_iter().find(|&(fault, _)| fault).map_or(Ok(()), |(_, why)| Err(Error::invalid(why)))
    }

    pub fn pool_size(&self) -> Option<usize> {
        self.threads.or(self.serial.map(|_| 1))
    }

    /// Runs `work` in a pool of the size asked for, or else in the caller's.
    pub fn in_pool<T: Send>(&self, work: impl FnOnce() -> Result<T, Error> + Send) -> Result<T, Error> {
        self.check()?;
        match self.pool_size() {
            Some(threads) => crate::parallel::pool(threads)?.install(work),
            None => work(),
        }
    }
}
