//! One side with all its lists, for single queries.

use std::cmp::Reverse;

use super::filter::{self, Filter, Outcome};
use super::lists::{Census, Lists};
use super::probe::{Need, Partners, Probe, Progress, Terms};
use super::product::{self, Product, Sums};
use super::sets::{self, Chunk};
use super::signature::Signatures;
use super::vocabulary::Gram;
use super::weighed::{Overlap, Weighed};
use crate::base::{Counters, Error, Halt, Level, Tuning};
use crate::rules::LeastCosine;

pub(crate) struct KeptTrigrams {
    weighed: Weighed,
    signatures: Signatures,
    lists: Lists,
    roots: Vec<f32>,
    level: Level,
    patience: Option<u64>,
}

impl KeptTrigrams {
    pub fn new(
        weighed: Weighed,
        level: Level,
        tuning: &Tuning,
        halt: &Halt,
    ) -> Result<Self, Error> {
        let sets = &weighed.right().sets;
        let vocabulary = &weighed.vocabulary;
        let members: Vec<u32> = (0..sets.len() as u32).collect();
        let census = Census::new(sets, vocabulary, &members, 0.0, halt);
        halt.check()?;
        let lists = census.lists(0..vocabulary.len() as Gram, |_| true, halt);
        halt.check()?;
        Ok(KeptTrigrams {
            signatures: Signatures::new(sets, vocabulary),
            lists,
            roots: product::roots(sets, 0..sets.len() as u32),
            level,
            patience: tuning.filter_patience,
            weighed,
        })
    }

    /// The values that `words` needs, by their first rows, the most similar first. There may be some more.
    pub fn find(
        &self,
        words: &str,
        least: LeastCosine,
        need: Need,
        halt: &Halt,
    ) -> Vec<(u32, Overlap)> {
        let side = self.weighed.right();
        let terms = Terms {
            vocabulary: &self.weighed.vocabulary,
            members: &side.sets,
            least,
            need,
            partners: Partners::All,
        };
        let mut query = Chunk::default();
        query.push(words, terms.vocabulary, &mut sets::Buffers::default());
        let mut probe = Probe::default();
        probe.load(query.get(0), Progress::new(0, least.value()), None, &terms);

        let counters = &mut Counters::default();
        let filter = Filter {
            terms,
            lists: &self.lists,
            signatures: &self.signatures,
            level: self.level,
            patience: self.patience,
            long_list: usize::MAX,
            halt,
        };
        if filter.run(&mut probe, &mut filter::Buffers::default(), counters) == Outcome::TooCostly {
            let product = Product::new(terms, &self.lists, 0, &self.roots, halt);
            product.run(&mut probe, &mut Sums::default(), counters);
        }
        let by_row = |(member, overlap): (u32, Overlap)| (side.rows[member as usize], overlap);
        let mut found: Vec<_> = probe.take_matches(need).map(by_row).collect();
        found.sort_unstable_by_key(|(_, overlap)| Reverse(overlap.cosine));
        found
    }
}
