//! One configuration, run and timed.

use std::time::Instant;

use anyhow::{Result, ensure};
use passjoin::internals::JoinInternals;
use passjoin::table::Cells;
use passjoin::{Control, Join, Pair, Selection, Simd, Stats, Verification};

pub const SELECTIONS: [(Selection, &str); 4] = [
    (Selection::Length, "length"),
    (Selection::Shift, "shift"),
    (Selection::Position, "position"),
    (Selection::MultiMatch, "multi-match"),
];
pub const VERIFICATIONS: [(Verification, &str); 4] = [
    (Verification::Banded, "banded"),
    (Verification::LengthAware, "length-aware"),
    (Verification::Extension, "extension"),
    (Verification::SharePrefix, "share-prefix"),
];

#[derive(Clone, Copy, PartialEq)]
pub enum Method {
    Engine {
        threads: usize,
    },
    /// Places in [`SELECTIONS`] and [`VERIFICATIONS`].
    Paper {
        selection: usize,
        verification: usize,
    },
}

impl Method {
    /// Each selection with the best verification, and each verification with the best selection.
    pub fn of_the_paper() -> impl Iterator<Item = Method> {
        let places = [(0, 3), (1, 3), (2, 3), (3, 0), (3, 1), (3, 2), (3, 3)];
        places
            .into_iter()
            .map(|(selection, verification)| Method::Paper {
                selection,
                verification,
            })
    }

    pub fn threads(self) -> usize {
        if let Method::Engine { threads } = self {
            threads
        } else {
            1
        }
    }

    /// Of the selection and of the verification.
    pub fn names(self) -> (&'static str, &'static str) {
        match self {
            Method::Engine { .. } => ("engine", "engine"),
            Method::Paper {
                selection,
                verification,
            } => (SELECTIONS[selection].1, VERIFICATIONS[verification].1),
        }
    }
}

/// The number of pairs, and a sum of their hashes that does not depend on their order.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Answer {
    pub pairs: u64,
    digest: u64,
}

impl Answer {
    fn of(pairs: &[Pair]) -> Self {
        let hash = |pair: &Pair| {
            let rows = (u64::from(pair.left) << 32 | u64::from(pair.right))
                .wrapping_mul(0x9E37_79B9_7F4A_7C15);
            let mixed =
                (rows ^ rows >> 32 ^ u64::from(pair.distance)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
            mixed ^ mixed >> 29
        };
        Answer {
            pairs: pairs.len() as u64,
            digest: pairs.iter().map(hash).fold(0, u64::wrapping_add),
        }
    }

    pub fn must_equal(self, expected: Answer) -> Result<()> {
        let found = self.pairs;
        let wanted = expected.pairs;
        ensure!(
            self == expected,
            "its {found} pairs are not the {wanted} found before; this is a bug in passjoin"
        );
        Ok(())
    }
}

pub struct Trial {
    pub rows: usize,
    pub k: u32,
    pub method: Method,
    /// Of each run, from the fastest to the slowest.
    pub seconds: Vec<f64>,
    pub answer: Answer,
    pub stats: Stats,
    /// Against the engine on one thread.
    pub speedup: f64,
}

impl Trial {
    pub fn run(values: &Cells, k: u32, method: Method, simd: Simd, runs: usize) -> Result<Self> {
        let control = Control::new();
        let join = Join::within(values.strings()).max_distance(k);
        let mut join = join
            .normalize(true)
            .match_empty(false)
            .unordered(true)
            .simd(simd)
            .control(&control);
        if let Method::Paper {
            selection,
            verification,
        } = method
        {
            join = join.serial(SELECTIONS[selection].0, VERIFICATIONS[verification].0);
        }
        let join = join.threads(method.threads());
        let mut seconds = Vec::new();
        let mut first = None;
        for _ in 0..runs {
            let start = Instant::now();
            let mut answer = Answer::default();
            join.map_batches(Answer::of, |part| {
                answer = Answer {
                    pairs: answer.pairs + part.pairs,
                    digest: answer.digest.wrapping_add(part.digest),
                };
                anyhow::Ok(())
            })?;
            seconds.push(start.elapsed().as_secs_f64());
            answer.must_equal(*first.get_or_insert(answer))?;
        }
        seconds.sort_by(f64::total_cmp);
        let answer = first.unwrap_or_default();
        Ok(Trial {
            rows: values.len(),
            k,
            method,
            seconds,
            answer,
            stats: control.stats(),
            speedup: 1.0,
        })
    }

    pub fn median(&self) -> f64 {
        (self.seconds[(self.seconds.len() - 1) / 2] + self.seconds[self.seconds.len() / 2]) / 2.0
    }

    /// The slowest run less the fastest, as a share of the median.
    pub fn spread(&self) -> f64 {
        (self.seconds[self.seconds.len() - 1] - self.seconds[0]) / self.median()
    }

    pub fn efficiency(&self) -> f64 {
        self.speedup / self.method.threads() as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn answers_differ_in_any_field_but_not_in_order() {
        let pair = |left, right, distance| Pair {
            left,
            right,
            distance,
        };
        let expected = Answer::of(&[pair(0, 1, 1), pair(2, 3, 2)]);
        assert!(
            Answer::of(&[pair(2, 3, 2), pair(0, 1, 1)])
                .must_equal(expected)
                .is_ok()
        );
        assert!(
            Answer::of(&[pair(0, 1, 2), pair(2, 3, 1)])
                .must_equal(expected)
                .is_err()
        );
        assert!(
            Answer::of(&[pair(0, 3, 1), pair(2, 1, 2)])
                .must_equal(expected)
                .is_err()
        );
    }
}
