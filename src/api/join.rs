use crate::base::{Control, Simd};
use crate::fold::{Fold, Strings};
use crate::pipeline::Options;
use crate::reduce::How;
use crate::reference::{Selection, Verification};
use crate::rules::{Metric, Rank, Shard};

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
/// [`Error::InvalidOptions`](crate::Error::InvalidOptions).
#[derive(Clone, Debug)]
#[must_use]
pub struct Join<'a> {
    pub(crate) inputs: Vec<Strings<'a>>,
    pub(crate) options: Options,
}

/// What is compared, and what counts as a match.
impl<'a> Join<'a> {
    /// Joins `strings` with themselves. Each pair comes once, with `left < right`.
    pub fn within(strings: impl Into<Strings<'a>>) -> Self {
        Join {
            inputs: vec![strings.into()],
            options: Options::default(),
        }
    }

    /// Joins each `left` string with each `right` one.
    pub fn between(left: impl Into<Strings<'a>>, right: impl Into<Strings<'a>>) -> Self {
        Join {
            inputs: vec![left.into(), right.into()],
            options: Options::default(),
        }
    }

    pub(crate) fn with(mut self, change: impl FnOnce(&mut Options)) -> Self {
        change(&mut self.options);
        self
    }

    /// The most edits in a pair. The default is 1, or no limit with [`Join::min_similarity`].
    /// `u32::MAX` allows any number.
    pub fn max_distance(self, k: u32) -> Self {
        self.with(|options| options.max_distance = Some(k))
    }

    /// The least [similarity](Metric::similarity), from 0 to 1.
    ///
    /// The test is exact, on the shortest decimal that prints as `similarity`: 0.8 is 8/10.
    pub fn min_similarity(self, similarity: f64) -> Self {
        self.with(|options| options.min_similarity = Some(similarity))
    }

    /// How strings are compared. The default is Levenshtein's distance.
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
    /// Keeps the `n` nearest matches of each left row, ordered by [rank](Join::rank), then by
    /// [weight](Strings::with_weights) and then by `right`. It costs what the answer needs, at any threshold.
    /// In a self-join every row gets its nearest other rows, earlier or later.
    pub fn best(self, n: usize) -> Self {
        self.with(|options| options.wanted.best = Some(n))
    }

    /// With [`Join::best`], also keeps the matches that are as near as the last one kept.
    pub fn keep_ties(self, yes: bool) -> Self {
        self.with(|options| options.wanted.keep_ties = yes)
    }

    /// What "nearest" means for [`Join::best`], [`Join::keep_ties`] and [`Join::one_to_one`]. The default
    /// is the distance, but [`Metric::Trigram`] always ranks by similarity.
    pub fn rank(self, rank: Rank) -> Self {
        self.with(|options| options.rank = Some(rank))
    }

    /// With `best(1)`, matches a row only if every right row with another value is at least `edits`
    /// further away, within the threshold or not.
    pub fn margin(self, edits: u32) -> Self {
        self.with(|options| options.wanted.margin = Some(edits))
    }

    /// Between two inputs, takes the pairs by [rank](Join::rank), then by `left`, then by the right string's
    /// [weight](Strings::with_weights) and then by `right`, and keeps each whose rows are both still free.
    pub fn one_to_one(self, yes: bool) -> Self {
        self.with(|options| options.wanted.one_to_one = yes)
    }

    /// Reports rows that are matched, or not, beside the pairs or in place of them.
    pub fn how(self, how: How) -> Self {
        self.with(|options| options.wanted.how = how)
    }

    /// Under [`Clustering::Directional`](crate::Clustering::Directional), value a takes its match b if
    /// count(a) > `ratio` × (count(b) − 1). The default is 2, which is UMI-tools' rule. 1, the least, is swarm's.
    pub fn ratio(self, ratio: f64) -> Self {
        self.with(|options| options.ratio = Some(ratio))
    }

    /// Finds only part `part` of `parts`, counted from 0. For the same input, matching options and
    /// release, the parts are disjoint and complete, on any machines and with any threads.
    pub fn shard(self, part: u32, parts: u32) -> Self {
        self.with(|options| options.wanted.shard = Shard { part, parts })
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
        self.with(|options| options.wanted.ordered = !yes)
    }

    /// The bytes that sorting may hold before it spills to the temporary folder. The default is 1 GiB.
    pub fn sort_memory(self, bytes: usize) -> Self {
        self.with(|options| options.wanted.sort_memory = bytes)
    }

    /// The most pairs in a batch of [`Join::for_each_batch`].
    pub fn batch_size(self, pairs: usize) -> Self {
        self.with(|options| options.batch_size = pairs)
    }

    /// Lets `control` watch and cancel the join.
    pub fn control(self, control: &Control) -> Self {
        self.with(|options| options.control = Some(control.clone()))
    }
}
