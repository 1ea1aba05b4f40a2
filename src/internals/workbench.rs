//! Lets the benches time the engine's parts alone.

use std::hint::black_box;

use fearless_simd::prelude::*;

use crate::base::{Control, Error, Halt, Level, vectorized};
use crate::corpus::{Coded, Coding, Corpus};
use crate::index::SegmentIndex;
use crate::pipeline::{Options, Prepared};
use crate::rules::{Cuts, Metric};
use crate::verify::banded::{Banded, BandedPair};
use crate::verify::diagonals::{Lanes, Reach, Segments, Shape};
use crate::verify::myers::Myers;
use crate::verify::owner::Pairing;
use crate::verify::pair::Measurer;
use crate::verify::planes::{MAX_MEMBERS, Matches, Planes, Visit};
use crate::verify::scan::scan;
use crate::verify::sweep::{SweepPlanes, Sweeper};

const METRIC: Metric = Metric::Levenshtein;

/// ASCII strings of one length. Each kernel compares all of them with the first [`Self::MEMBERS`].
pub struct Workbench {
    corpus: Corpus,
    ids: Vec<u32>,
    /// The signatures of the members, as one list.
    list: SegmentIndex,
    tolerance: usize,
    cuts: Cuts,
    k: usize,
    level: Level,
    halt: Halt,
}

impl Workbench {
    /// The size of the list that the kernels work on.
    pub const MEMBERS: usize = MAX_MEMBERS;

    /// Codes `strings` for a join at `k`. The kernels for lists need at least [`Self::MEMBERS`].
    pub fn new(strings: &[String], k: u32, simd: crate::base::Simd) -> Result<Self, Error> {
        let options = Options {
            max_distance: Some(k),
            simd,
            ..Options::default()
        };
        let halt = Halt::new(Control::new());
        let inputs = [strings.into()];
        let join = Prepared::new(&inputs, &options, &halt)?;
        let coding = Coding::choose(
            &[&join.inputs.left().rows],
            &join.threshold,
            &options.tuning,
        );
        let corpus = Corpus::new(
            &join.inputs.left().rows,
            &Default::default(),
            0,
            &coding,
            join.level,
            &halt,
        )?;
        let ids: Vec<u32> = (0..corpus.len() as u32).collect();
        let k = k as usize;
        let level = join.level;
        let list = SegmentIndex::new(
            &corpus,
            &ids[..Self::MEMBERS.min(ids.len())],
            (&Cuts::none(), 0),
            None,
            &halt,
        );
        let cuts = Cuts::even(0..corpus.classes[0].len, k + 1);
        let tolerance = coding.signer.tolerance(k);
        Ok(Workbench {
            corpus,
            ids,
            list,
            tolerance,
            cuts,
            k,
            level,
            halt: Halt::new(Control::new()),
        })
    }

    fn strings(&self) -> impl ExactSizeIterator<Item = Coded<'_>> + Clone {
        self.ids
            .iter()
            .map(|&id| self.corpus.string_in(&self.corpus.classes[0], id))
    }

    /// Builds the index of every segment, and returns their bytes.
    pub fn build_indices(&self) -> usize {
        let index = |i| {
            SegmentIndex::new(
                &self.corpus,
                &self.ids,
                (&self.cuts, i),
                Some(32),
                &self.halt,
            )
        };
        (0..self.cuts.count()).map(|i| index(i).bytes()).sum()
    }

    /// Filters by signature.
    pub fn signature_scan(&self) {
        vectorized!(self.level, simd => for &id in &self.ids {
            scan(simd, &self.list.signatures, 0..Self::MEMBERS, self.corpus.signature(id), self.tolerance, |at| {
                black_box(at);
            });
        });
    }

    /// Verifies strings of under 128 symbols by bit planes.
    pub fn bit_planes(&self) {
        let first = self.corpus.string(0);
        let mut planes = Planes::default();
        let mut matches = Matches::default();
        let pairing = Pairing {
            cuts: &self.cuts,
            member_len: first.len,
            probe_len: first.len,
            edits: self.k,
            metric: METRIC,
        };
        matches.select(&pairing, 0, false);
        let mut done = 0;
        while done < Self::MEMBERS {
            let visible = planes.load(
                self.strings().take(Self::MEMBERS).skip(done),
                self.level.words(),
            ) as u32;
            for visits in self
                .strings()
                .map(|probe| Visit { probe, visible })
                .collect::<Vec<_>>()
                .chunks(64)
            {
                matches.find(self.level, &planes, visits, &pairing);
                black_box(&matches);
            }
            done += visible as usize;
        }
    }

    /// Verifies strings of under 32 symbols by diagonal masks.
    pub fn diagonal_masks(&self) {
        vectorized!(self.level, simd => self.mask(simd));
    }

    #[inline(always)]
    fn mask<S: Simd>(&self, simd: S) {
        let tools = (simd, Reach::<1, false>);
        let segments = Segments::new(&self.cuts, 0, self.corpus.classes[0].len);
        let mut lanes = Lanes::default();
        for probe in self.strings() {
            for member in self.strings().take(Self::MEMBERS) {
                let shape = Shape::new(member, probe, self.k, METRIC);
                lanes.push(tools, (member, probe), shape, None);
                if lanes.filled == S::u64s::LEN {
                    black_box(lanes.take(tools, shape, &segments));
                }
            }
        }
    }

    /// Verifies by sweeps.
    pub fn sweep(&self) {
        let mut sweeper = Sweeper::default();
        let mut found = Vec::new();
        let words = self.level.words();
        for first in (0..Self::MEMBERS).step_by(64 * words) {
            let planes = SweepPlanes::new(
                self.strings().skip(first).take(64 * words),
                self.corpus.longest(),
                words,
                1 << 20,
            );
            for probe in self.strings() {
                planes.sweep(
                    (self.level, METRIC),
                    probe,
                    self.k,
                    &mut sweeper,
                    &mut found,
                );
                black_box(&mut found).clear();
            }
        }
    }

    /// Verifies by bands in vector lanes.
    pub fn banded_lanes(&self) {
        let mut banded = Banded::default();
        let mut found = Vec::new();
        for probe in self.strings() {
            let band = |member| {
                BandedPair::new(METRIC, self.k, (probe, member), |lead| {
                    self.corpus.codes_before(probe, lead)
                })
            };
            let bands: Vec<BandedPair> = self.strings().take(Self::MEMBERS).map(band).collect();
            banded.measure((self.level, METRIC, 0), &bands, &self.halt, &mut found);
            black_box(&mut found).clear();
        }
    }

    /// Verifies by Myers' bit vectors.
    pub fn myers(&self) {
        let mut myers = Myers::default();
        for probe in self.strings() {
            for member in self.strings().take(Self::MEMBERS) {
                black_box(myers.within(member, probe, self.k, (self.level, METRIC), &self.halt));
            }
        }
    }

    /// Verifies by diagonal transition.
    pub fn diagonal_transition(&self) {
        let mut measurer = Measurer::default();
        for probe in self.strings() {
            for member in self.strings().take(Self::MEMBERS) {
                black_box(measurer.within(member, probe, self.k, (self.level, METRIC), &self.halt));
            }
        }
    }
}
