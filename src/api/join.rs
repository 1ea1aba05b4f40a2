use rayon::prelude::*;

use super::{Control, How, Index, Options, Prepared, Shard, Strings};
use crate::fold::Values;
use crate::parallel::Halt;
use crate::plan::{Router, Tuning};
use crate::reduce::{self, Clustering, Membership};
use crate::verify::Level;
use crate::{Error, Fold, Metric, Pair, Selection, Simd, Verification};

/// A join with all its options.
///
/// ```
/// use passjoin::{Fold, Join};
///
/// let typed = ["SAO PAULO", "Munchen"];
/// let known = ["München", "São Paulo", "Sapporo"];
/// let pairs = Join::between(&typed, &known).fold(Fold::Case).min_similarity(0.8).best(1).pairs()?;
/// assert_eq!(pairs.iter().map(|pair| pair.right).collect::<Vec<_>>(), [1, 0]);
/// # Ok::<(), passjoin::Error>(())
/// ```
///
/// Options are checked when the join runs. Those that have no meaning together give
/// [`Error::InvalidOptions`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Join<'a> {
    inputs: Vec<Strings<'a>>,
    options: Options,
}

/// What is compared, and what counts as a match.
impl<'a> Join<'a> {
    /// Joins `strings` with themselves. Each pair comes once, with `left < right`.
    pub fn within(strings: impl Into<Strings<'a>>) -> Self {
        Join { inputs: vec![strings.into()], options: Options::default() }
    }

    /// Joins each `left` string with each `right` one.
    pub fn between(left: impl Into<Strings<'a>>, right: impl Into<Strings<'a>>) -> Self {
        Join { inputs: vec![left.into(), right.into()], options: Options::default() }
    }

    fn with(mut self, change: impl FnOnce(&mut Options)) -> Self {
        change(&mut self.options);
        self
    }

    /// The most edits in a pair. The default is 1, or no limit with [`Join::min_similarity`].
    pub fn max_distance(self, k: u32) -> Self {
        self.with(|options| options.max_distance = Some(k))
    }

    /// The least value of 1 − distance ÷ longer length, from 0 to 1. Two empty strings have 1.
    ///
    /// The test is exact, on the shortest decimal that prints as `similarity`: 0.8 is 8/10.
    pub fn min_similarity(self, similarity: f64) -> Self {
        self.with(|options| options.min_similarity = Some(similarity))
    }

    /// How edits are counted. The default is Levenshtein's distance.
    pub fn metric(self, metric: Metric) -> Self {
        self.with(|options| options.metric = metric)
    }

    /// Ignores one more kind of difference. Distances and lengths are those of the folded text.
    pub fn fold(self, fold: Fold) -> Self {
        self.with(|options| options.rules.folds.push(fold))
    }

    /// Compares text in Unicode's NFC, so that both spellings of `é` are equal. Off by default.
    pub fn normalize(self, yes: bool) -> Self {
        self.with(|options| options.rules.normalize = yes)
    }

    /// Whether the empty string matches like any other, as it does by default, or matches nothing.
    pub fn match_empty(self, yes: bool) -> Self {
        self.with(|options| options.rules.match_empty = yes)
    }
}

/// Which matches are reported.
impl Join<'_> {
    /// Keeps the `n` nearest matches of each left row, ordered by distance and then by `right`.
    /// In a self-join every row gets its nearest other rows, earlier or later.
    pub fn best(self, n: usize) -> Self {
        self.with(|options| options.best = Some(n))
    }

    /// With [`Join::best`], also keeps the matches that are as near as the last one kept.
    pub fn keep_ties(self, yes: bool) -> Self {
        self.with(|options| options.keep_ties = yes)
    }

    /// Reports rows that are matched, or not, beside the pairs or in place of them.
    pub fn how(self, how: How) -> Self {
        self.with(|options| options.how = how)
    }

    /// Finds only part `part` of `parts`, counted from 0. For the same input, matching options and
    /// release, the parts are disjoint and complete, on any machines and with any threads.
    pub fn shard(self, part: u32, parts: u32) -> Self {
        self.with(|options| options.shard = Shard { part, parts })
    }
}

/// How it runs. None of this changes what is found.
impl Join<'_> {
    /// Runs in a new pool of this many threads, and not in the caller's rayon pool.
    pub fn threads(self, threads: usize) -> Self {
        self.with(|options| options.threads = Some(threads))
    }

    /// Forces a vector level.
    pub fn simd(self, simd: Simd) -> Self {
        self.with(|options| options.simd = simd)
    }

    /// Runs the paper's serial algorithm, with these methods, in place of the engine.
    pub fn serial(self, selection: Selection, verification: Verification) -> Self {
        self.with(|options| options.serial = Some((selection, verification)))
    }

    /// Hands pairs on as they are found, in no set order. Memory then does not depend on their number.
    pub fn unordered(self, yes: bool) -> Self {
        self.with(|options| options.ordered = !yes)
    }

    /// The bytes that sorting may hold before it spills to the temporary folder. The default is 1 GiB.
    pub fn sort_memory(self, bytes: usize) -> Self {
        self.with(|options| options.sort_memory = bytes)
    }

    /// The most pairs in a batch of [`Join::for_each_batch`].
    pub fn batch_size(self, pairs: usize) -> Self {
        self.with(|options| options.batch_size = pairs)
    }

    /// Lets `control` watch and cancel the join.
    pub fn control(self, control: &Control) -> Self {
        self.with(|options| options.control = Some(control.clone()))
    }

    #[doc(hidden)]
    pub fn tuning(self, tuning: Tuning) -> Self {
        self.with(|options| options.tuning = tuning)
    }
}

/// The results. Each call runs the join, and can fail with any [`Error`].
impl Join<'_> {
    /// All the pairs, sorted by `left` and then by `right`.
    pub fn pairs(&self) -> Result<Vec<Pair>, Error> {
        let mut pairs = Vec::new();
        // The result has to fit in memory anyway.
        self.clone().sort_memory(usize::MAX).for_each_batch(|batch| {
            pairs.extend_from_slice(batch);
            Ok::<(), Error>(())
        })?;
        Ok(pairs)
    }

    /// The number of pairs that [`Join::pairs`] would return, without holding them.
    pub fn count(&self) -> Result<u64, Error> {
        self.run(&self.halt(), reduce::count)
    }

    /// Calls `consume` with the pairs, a batch at a time, on a thread of its own. The join waits
    /// for a slow consumer, and stops if it fails or panics.
    ///
    /// ```
    /// let mut total = 0;
    /// passjoin::Join::within(&["cat", "cut", "cot"]).unordered(true).for_each_batch(|pairs| {
    ///     total += pairs.len();
    ///     Ok::<(), passjoin::Error>(())
    /// })?;
    /// assert_eq!(total, 3);
    /// # Ok::<(), passjoin::Error>(())
    /// ```
    pub fn for_each_batch<E>(&self, mut consume: impl FnMut(&[Pair]) -> Result<(), E> + Send) -> Result<(), E>
    where
        E: From<Error> + Send,
    {
        self.map_batches(<[Pair]>::to_vec, |batch| consume(&batch))
    }

    /// Like [`Join::for_each_batch`], but the workers first pass each batch through `map`, which
    /// must not use rayon.
    #[doc(hidden)]
    pub fn map_batches<T: Send, E: From<Error> + Send>(
        &self,
        map: impl Fn(&[Pair]) -> T + Sync,
        consume: impl FnMut(T) -> Result<(), E> + Send,
    ) -> Result<(), E> {
        self.options.check()?;
        let halt = self.halt();
        let produce = |outlet: &dyn reduce::Outlet| self.run(&halt, |join| reduce::deliver(join, outlet));
        let threads = self.options.pool_size().unwrap_or_else(rayon::current_num_threads);
        reduce::with_consumer(&halt, self.options.batch_size, threads, produce, map, consume)
    }

    /// Groups the strings of a self-join, and returns each one's group, in input order.
    pub fn clusters(&self, method: Clustering) -> Result<Vec<Membership>, Error> {
        self.needs_one_whole_input("clusters")?;
        // Clusters are made of values, and their representatives are the commonest.
        let join = self.clone().with(|options| options.tuning.collapse = Some(true));
        join.run(&self.halt(), |join| reduce::cluster(join, method))
    }

    /// Indexes the strings of a self-join, which must be text without blocks, for single queries.
    pub fn index(&self) -> Result<Index, Error> {
        self.needs_one_whole_input("an index")?;
        if !self.inputs[0].blocks.is_empty() || !self.inputs[0].source.is_text() || self.options.serial.is_some() {
            return Err(Error::invalid("an index takes text, without blocks or `serial`"));
        }
        self.run(&self.halt(), Index::build)
    }

    /// Finds wrong options without running anything.
    #[doc(hidden)]
    pub fn check(&self) -> Result<(), Error> {
        self.options.check()?;
        self.options.threshold()?;
        Level::new(self.options.simd).map(drop)
    }

    /// The keys by which a join with these matching options is spread over machines.
    #[doc(hidden)]
    pub fn router(&self) -> Result<Router, Error> {
        Ok(Router { threshold: self.options.threshold()?, rules: self.options.rules.clone() })
    }

    /// The length of each string as it is compared, for each input: what a similarity divides by.
    #[doc(hidden)]
    pub fn compared_lengths(&self) -> Result<Vec<Vec<u32>>, Error> {
        let lengths = |input: &Strings| {
            let values = Values::new(&input.source, &self.options.rules, &self.halt())?;
            let length = |row| values.length(row).unwrap_or(0) as u32;
            Ok((0..values.len()).into_par_iter().map(length).collect())
        };
        self.options.in_pool(|| self.inputs.iter().map(lengths).collect())
    }

    fn needs_one_whole_input(&self, result: &str) -> Result<(), Error> {
        let Options { best, how, shard, .. } = self.options;
        match self.inputs.len() == 1 && best.is_none() && how == How::Inner && shard.parts == 1 {
            true => Ok(()),
            false => Err(Error::invalid(format!("{result}: use `Join::within`, without `best`, `how` or `shard`"))),
        }
    }

    fn halt(&self) -> Halt {
        Halt::new(self.options.control.clone().unwrap_or_default())
    }

    fn run<T: Send>(&self, halt: &Halt, reduce: impl FnOnce(&Prepared) -> Result<T, Error> + Send) -> Result<T, Error> {
        self.options.in_pool(|| reduce(&Prepared::new(&self.inputs, &self.options, halt)?))
    }
}
