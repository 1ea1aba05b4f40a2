//! Single queries against a kept side, under any metric.

use std::hash::{Hash, Hasher};

use super::edit_queries::EditQueries;
use super::prepared::Prepared;
use crate::base::{Error, Halt, table};
use crate::fold::{Duplicates, Rules};
use crate::rules::{LeastCosine, Metric};
use crate::trigram::{KeptTrigrams, Need};

/// One of [`Index`](crate::Index)'s queries.
#[derive(Clone, Copy, Debug)]
pub enum Ask {
    /// All the matches within the threshold, and within this many edits if it is given.
    Within(Option<u32>),
    /// The first of all those within the threshold.
    Nearest,
    /// This many of the nearest, whatever the threshold.
    NearestN(usize),
}

/// An indexed string that matches a query. Two are equal if their positions and distances are.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Match {
    /// Its position in the input, from 0.
    pub position: u32,
    /// The exact number of edits between it and the query, or of trigrams that only one of them has.
    pub distance: u32,
    /// Its similarity to the query, from 0 to 1.
    pub similarity: f64,
}

impl PartialEq for Match {
    fn eq(&self, other: &Self) -> bool {
        self.position == other.position && self.distance == other.distance
    }
}

impl Eq for Match {}

impl Hash for Match {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.position, self.distance).hash(state);
    }
}

pub(crate) struct Queries {
    kept: Kept,
    duplicates: Duplicates,
    rules: Rules,
    metric: Metric,
}

enum Kept {
    Edits {
        queries: Box<EditQueries>,
        /// The length of each row, which its similarity needs.
        lengths: Vec<u32>,
    },
    Trigrams {
        trigrams: Box<KeptTrigrams>,
        least: LeastCosine,
    },
}

impl Queries {
    pub fn new(join: &Prepared) -> Result<Self, Error> {
        let input = join.inputs.left();
        let options = join.options;
        let kept = match options.metric {
            Metric::Trigram => Kept::Trigrams {
                trigrams: KeptTrigrams::new(join.weigh()?, join.level, &options.tuning, join.halt)?
                    .into(),
                least: options.least_cosine()?,
            },
            _ => Kept::Edits {
                queries: EditQueries::new(join)?.into(),
                lengths: table(input.rows.len(), |row| input.length(row) as u32),
            },
        };
        Ok(Queries {
            kept,
            duplicates: input.duplicates.clone(),
            rules: options.value_rules(),
            metric: options.metric,
        })
    }

    /// The matches, from the nearest and then by position.
    pub fn answer(&self, text: &str, ask: Ask, halt: &Halt) -> Vec<Match> {
        let text = self.rules.apply(text);
        let most = match ask {
            Ask::Within(_) => usize::MAX,
            Ask::Nearest => 1,
            Ask::NearestN(n) => n,
        };
        if most == 0 || text.is_empty() && !self.rules.match_empty {
            return Vec::new();
        }
        let mut matches = match &self.kept {
            Kept::Edits { queries, lengths } => self.by_edits(queries, lengths, &text, ask, halt),
            Kept::Trigrams { trigrams, least } => {
                self.by_trigrams(trigrams, *least, &text, ask, halt)
            }
        };
        matches.truncate(most);
        matches
    }

    fn by_edits(
        &self,
        queries: &EditQueries,
        lengths: &[u32],
        text: &str,
        ask: Ask,
        halt: &Halt,
    ) -> Vec<Match> {
        let asking = queries.asking(text, &self.duplicates, halt);
        let found = match ask {
            Ask::Within(k) => asking.within(k.map_or(usize::MAX, |k| k as usize)),
            Ask::Nearest => asking.nearest(),
            Ask::NearestN(n) => asking.nearest_n(n),
        };
        let len = text.chars().count();
        let with_similarity = |(distance, position): (u32, u32)| Match {
            position,
            distance,
            similarity: (self.metric).similarity(
                distance,
                len,
                lengths[position as usize] as usize,
            ),
        };
        found.into_iter().map(with_similarity).collect()
    }

    fn by_trigrams(
        &self,
        trigrams: &KeptTrigrams,
        least: LeastCosine,
        words: &str,
        ask: Ask,
        halt: &Halt,
    ) -> Vec<Match> {
        let (least, need, copies) = match ask {
            Ask::Within(_) => (least, Need::All, usize::MAX),
            Ask::Nearest => (least, Need::Best(1), 1),
            Ask::NearestN(n) => (LeastCosine::ANY, Need::Best(n), n),
        };
        let values = trigrams.find(words, least, need, halt);
        let mut matches = Vec::new();
        for as_near in values.chunk_by(|a, b| a.1.cosine == b.1.cosine) {
            let start = matches.len();
            for (value, overlap) in as_near {
                let rows = self.duplicates.rows(value).iter().take(copies);
                matches.extend(rows.map(|&position| Match {
                    position,
                    distance: overlap.distance,
                    similarity: overlap.cosine.value(),
                }));
            }
            matches[start..].sort_unstable_by_key(|found| found.position);
        }
        matches
    }
}
