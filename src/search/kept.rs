//! An indexed side that is kept whole, for probes that come later.

use std::sync::OnceLock;

use foldhash::HashMap;

use super::context::{Operand, Orientation, Originals, Search};
use super::segments;
use super::tiles::{self, KeptTile};
use crate::base::{Bounds, Error, Halt, Level, Link, Sink, Tuning, fork};
use crate::corpus::{Coding, Corpus};
use crate::fold::{Input, Value};
use crate::index::SegmentIndex;
use crate::plan::{Costs, CutBand, Planner};
use crate::rules::Threshold;
use crate::verify::votes::Grams;

/// The text of each row that has a shared code.
struct Inexact(HashMap<u32, Box<str>>);

impl Originals for Inexact {
    fn value(&self, row: u32) -> Option<Value<'_>> {
        self.0.get(&row).map(|text| Value::Text(text))
    }
}

impl Originals for Value<'_> {
    fn value(&self, _: u32) -> Option<Value<'_>> {
        Some(*self)
    }
}

/// A string that is coded to probe a [`Kept`]. Its links have it as left row 0.
pub(crate) struct Query<'a> {
    value: Value<'a>,
    corpus: Corpus,
}

impl Query<'_> {
    pub fn len(&self) -> usize {
        self.corpus.longest()
    }
}

/// A corpus with all the indices and planes of its plan.
pub(crate) struct Kept {
    corpus: Corpus,
    inexact: Inexact,
    coding: Coding,
    pub threshold: Threshold,
    level: Level,
    tuning: Tuning,
    cut: Vec<(CutBand<'static>, Vec<SegmentIndex>)>,
    tiled: Vec<(Option<Grams>, Vec<KeptTile>)>,
    /// Tiles of all the members, for a query with no limit. The first such query makes them.
    unlimited: OnceLock<Vec<KeptTile>>,
}

impl Kept {
    pub fn new(
        input: &Input,
        threshold: Threshold,
        level: Level,
        tuning: &Tuning,
        halt: &Halt,
    ) -> Result<Self, Error> {
        let coding = Coding::choose(&[&input.rows], &threshold, tuning);
        let corpus = Corpus::new(&input.rows, &input.duplicates, 0, &coding, level, halt)?;
        let text = |row: u32| match input.rows.get(row as usize)? {
            Value::Text(text) => Some((row, text.into())),
            Value::Bytes(_) => None,
        };
        let labels = (0..corpus.len() as u32).map(|id| corpus.label(id));
        let inexact = labels
            .filter(|label| !label.is_exact())
            .filter_map(|label| text(label.row()));
        let inexact = Inexact(inexact.collect());
        let tuning = tuning.clone();
        let unlimited = OnceLock::new();
        let kept = Kept {
            corpus,
            inexact,
            coding,
            threshold,
            level,
            tuning,
            cut: Vec::new(),
            tiled: Vec::new(),
            unlimited,
        };

        let planner = kept.planner(&threshold);
        let ids = Vec::from_iter(0..kept.corpus.len() as u32);
        let plan = planner.plan(&ids, &ids);
        let cut = fork::map(plan.cut, |band| {
            let index =
                |i| SegmentIndex::new(&kept.corpus, band.members, (&band.cuts, i), None, halt);
            let indices = fork::map((0..band.cuts.count()).collect(), index);
            (band.without_ids(), indices)
        });
        let tiled = fork::map(plan.tiled, |band| {
            let load =
                |tile| (!halt.stopped()).then(|| KeptTile::new(&planner, &tile, band.grams()));
            let tiles = fork::map(planner.tiles(&band, band.members, band.probes), load);
            (band.grams().cloned(), tiles.into_iter().flatten().collect())
        });
        halt.check()?;
        Ok(Kept { cut, tiled, ..kept })
    }

    fn planner<'a>(&'a self, threshold: &'a Threshold) -> Planner<'a> {
        Planner {
            members: &self.corpus,
            probes: &self.corpus,
            self_join: false,
            is_kept: true,
            same_block: 1.0,
            signer: &self.coding.signer,
            threshold,
            level: self.level,
            tuning: &self.tuning,
            costs: &Costs::FITTED,
        }
    }

    pub fn longest(&self) -> usize {
        self.corpus.longest()
    }

    pub fn query<'a>(&self, text: &'a str) -> Query<'a> {
        Query {
            value: Value::Text(text),
            corpus: Corpus::of_one(Value::Text(text), &self.coding, self.level),
        }
    }

    fn search<'a>(
        &'a self,
        query: &'a Query,
        threshold: Threshold,
        halt: &'a Halt,
        sink: &'a dyn Sink<Link>,
    ) -> Search<'a> {
        Search {
            members: Operand {
                originals: &self.inexact,
                corpus: &self.corpus,
            },
            probes: Operand {
                originals: &query.value,
                corpus: &query.corpus,
            },
            orientation: Orientation::MembersRight,
            coding: &self.coding,
            threshold,
            level: self.level,
            tuning: &self.tuning,
            halt,
            sink,
            bounds: None,
            settled: None,
        }
    }

    /// Hands `sink` the query's links that are within the threshold and within `k` edits.
    pub fn find(&self, query: &Query, k: usize, halt: &Halt, sink: &dyn Sink<Link>) {
        let search = self.search(query, self.threshold.capped(k), halt, sink);
        let (shortest, longest) = search
            .threshold
            .partners(query.len()..=query.len())
            .into_inner();
        let cut = &self.cut[self
            .cut
            .partition_point(|(band, _)| *band.lengths.end() < shortest)..];
        segments::run_kept(
            &search,
            &cut[..cut.partition_point(|(band, _)| *band.lengths.start() <= longest)],
            &[0],
        );
        for (grams, tiles) in &self.tiled {
            let tiles = &tiles[tiles.partition_point(|tile| *tile.lengths().end() < shortest)..];
            let tiles = &tiles[..tiles.partition_point(|tile| *tile.lengths().start() <= longest)];
            if !tiles.is_empty() {
                tiles::run_kept(&search, tiles.iter(), grams.as_ref(), &[0]);
            }
        }
    }

    /// Hands `sink` the query's links at any distance, or at least those within `bounds`.
    pub fn find_any(&self, query: &Query, halt: &Halt, sink: &dyn Sink<Link>, bounds: &dyn Bounds) {
        let any = Threshold::any(self.threshold.metric);
        // Nothing here forks, so a thread that waits for the tiles cannot be needed to make them.
        let tiles = self.unlimited.get_or_init(|| {
            let planner = self.planner(&any);
            let ids = Vec::from_iter(0..self.corpus.len() as u32);
            let plan = planner.bounded_plan(&ids, &ids, 0);
            let tiles = plan
                .tiled
                .iter()
                .flat_map(|band| planner.tiles(band, &ids, &ids));
            tiles
                .map(|tile| KeptTile::new(&planner, &tile, None))
                .collect()
        });
        let mut nearest_first: Vec<&KeptTile> = tiles.iter().collect();
        nearest_first.sort_by_key(|tile| tile.lengths().start().abs_diff(query.len()));
        let search = Search {
            bounds: Some(bounds),
            ..self.search(query, any, halt, sink)
        };
        tiles::run_kept(&search, nearest_first.into_iter(), None, &[0]);
    }
}
