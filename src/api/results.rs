use super::index::Index;
use super::join::Join;
use crate::base::{Error, Halt, Pair, Sink};
use crate::pipeline::{self, Prepared, with_finder};
use crate::reduce::{self, Clustering, Grouping, How, Membership, Wanted};

/// The results. Each call runs the join, and can fail with any [`Error`].
impl Join<'_> {
    /// All the pairs, sorted by `left` and then by `right`.
    pub fn pairs(&self) -> Result<Vec<Pair>, Error> {
        let mut pairs = Vec::new();
        // The result has to fit in memory anyway.
        self.clone()
            .sort_memory(usize::MAX)
            .for_each_batch(|batch| {
                pairs.extend_from_slice(batch);
                Ok::<(), Error>(())
            })?;
        Ok(pairs)
    }

    /// The number of pairs that [`Join::pairs`] would return, without holding them.
    pub fn count(&self) -> Result<u64, Error> {
        self.options.check_join()?;
        self.run(
            &self.halt(),
            |join| with_finder!(join, finder => pipeline::count(&finder)),
        )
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
    pub fn for_each_batch<E>(
        &self,
        mut consume: impl FnMut(&[Pair]) -> Result<(), E> + Send,
    ) -> Result<(), E>
    where
        E: From<Error> + Send,
    {
        self.stream(<[Pair]>::to_vec, |batch| consume(&batch))
    }

    /// Like [`Join::for_each_batch`], but the workers first pass each batch through `map`, which
    /// must not use rayon.
    pub(crate) fn stream<T: Send, E: From<Error> + Send>(
        &self,
        map: impl Fn(&[Pair]) -> T + Sync,
        consume: impl FnMut(T) -> Result<(), E> + Send,
    ) -> Result<(), E> {
        self.options.check_join()?;
        let halt = self.halt();
        let produce = |outlet: &dyn reduce::Outlet| {
            self.run(
                &halt,
                |join| with_finder!(join, finder => pipeline::deliver(&finder, outlet)),
            )
        };
        self.with_consumer(&halt, produce, map, consume)
    }

    /// Runs `produce`, whose batches pass through `map` on the workers and then reach `consume`.
    pub(super) fn with_consumer<T: Send, E: From<Error> + Send>(
        &self,
        halt: &Halt,
        produce: impl FnOnce(&dyn reduce::Outlet) -> Result<(), Error>,
        map: impl Fn(&[Pair]) -> T + Sync,
        consume: impl FnMut(T) -> Result<(), E> + Send,
    ) -> Result<(), E> {
        let options = &self.options;
        let threads = options
            .pool_size()
            .unwrap_or_else(rayon::current_num_threads);
        reduce::with_consumer(halt, options.batch_size, threads, produce, map, consume)
    }

    /// Groups the strings of a self-join, and returns each one's group, in input order.
    pub fn clusters(&self, method: Clustering) -> Result<Vec<Membership>, Error> {
        self.clusters_watched_by(method, None)
    }

    pub(crate) fn clusters_watched_by(
        &self,
        method: Clustering,
        watch: Option<&dyn Sink<Pair>>,
    ) -> Result<Vec<Membership>, Error> {
        self.needs_one_whole_input("clusters")?;
        self.options.check_join()?;
        // Clusters are made of values, and their representatives are the commonest.
        let join = self
            .clone()
            .with(|options| options.tuning.collapse = Some(true));
        let grouping = Grouping {
            method,
            ratio: self.options.ratio,
            watch,
        };
        join.run(
            &self.halt(),
            |join| with_finder!(join, finder => pipeline::cluster(&finder, grouping)),
        )
    }

    /// Indexes the strings of a self-join, which must be text without blocks, for single queries.
    pub fn index(&self) -> Result<Index, Error> {
        self.needs_one_whole_input("an index")?;
        if !self.inputs[0].blocks.is_empty()
            || !self.inputs[0].source.is_text()
            || self.options.serial.is_some()
        {
            return Err(Error::invalid(
                "an index takes text, without blocks or `serial`",
            ));
        }
        self.run(&self.halt(), Index::build)
    }

    pub(super) fn needs_one_whole_input(&self, result: &str) -> Result<(), Error> {
        let Wanted { how, shard, .. } = self.options.wanted;
        match self.inputs.len() == 1
            && !self.options.wanted.chooses()
            && how == How::Inner
            && shard.parts == 1
        {
            true => Ok(()),
            false => Err(Error::invalid(format!(
                "{result}: use `Join::within`, without `best`, `one_to_one`, `how` or `shard`"
            ))),
        }
    }

    pub(crate) fn halt(&self) -> Halt {
        Halt::new(self.options.control.clone().unwrap_or_default())
    }

    fn run<T: Send>(
        &self,
        halt: &Halt,
        reduce: impl FnOnce(&Prepared) -> Result<T, Error> + Send,
    ) -> Result<T, Error> {
        self.options
            .in_pool(|| reduce(&Prepared::new(&self.inputs, &self.options, halt)?))
    }
}
