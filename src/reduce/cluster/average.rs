//! Average linkage: takes the matches strongest first, and merges their two groups if the mean strength over
//! all pairs of rows between them is at least a fifth.
//!
//! Only values that a chain of matches connects can be merged, so each connected component is worked out by
//! itself. The rows of one value are one group from the start.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use foldhash::HashMap;

use super::forest::Forest;
use crate::base::{Error, Halt, Link, PerThread, Run, Sink, fork, table};
use crate::fold::Duplicates;
use crate::reduce::ranking::{FULL_STRENGTH, Ranking};
use crate::reduce::reduction::Reduction;

/// Two groups merge if the mean strength between them is at least 1 ÷ this.
const LEAST_MEAN_DIVISOR: u128 = 5;
/// The components are dealt out to this many tasks.
const BUCKETS: usize = 1024;
/// The links that are bucketed together.
const RUN_LINKS: usize = 1 << 18;

/// For the first row of each value, that of one value of its group.
pub(super) fn groups<R: Ranking>(
    join: &Reduction,
    ranking: &R,
    search: &dyn Fn(&dyn Sink<Link>) -> Result<(), Error>,
) -> Result<Vec<u32>, Error> {
    let rows = join.left().rows.len();
    let forest = Forest::new(rows);
    let found = PerThread::<Vec<Vec<[u32; 3]>>>::new();
    search(&|links: &[Link]| {
        forest.accept(links);
        let mut parts = found.mine();
        if parts
            .last()
            .is_none_or(|part| part.len() + links.len() > RUN_LINKS)
        {
            parts.push(Vec::new());
        }
        let last = parts.len() - 1;
        parts[last].extend(
            links
                .iter()
                .map(|link| [link.left, link.right, link.distance]),
        );
    })?;

    let roots = join.halt.control.phase("merge", || {
        let components = forest.roots();
        let component = |[left, ..]: [u32; 3]| components[left as usize];
        let parts = found.take_all().into_iter().flatten().collect();
        let runs = fork::map(parts, |part| {
            Run::new(&part, BUCKETS, |link| component(link) as usize % BUCKETS)
        });
        let roots = table(rows, AtomicU32::new);
        fork::map((0..BUCKETS).collect(), |bucket| {
            let ranked = |numbers @ [left, right, distance]: [u32; 3]| Ranked {
                component: component(numbers),
                nearness: ranking.nearness(Link {
                    left,
                    right,
                    distance,
                }),
                values: [left.min(right), left.max(right)],
            };
            let links = runs.iter().flat_map(|run| run.bucket(bucket));
            let links = links.take_while(|_| !join.halt.stopped());
            let mut links: Vec<_> = links.copied().map(ranked).collect();
            links.sort_unstable();
            for links in links.chunk_by(|a, b| a.component == b.component) {
                let mut groups = Groups::new(links, ranking, &join.left().duplicates);
                for as_near in links.chunk_by(|a, b| a.nearness == b.nearness) {
                    groups.take(as_near, join.halt);
                }
                groups.write_roots(&roots);
            }
        });
        roots
    });
    join.halt.check()?;
    Ok(roots.into_iter().map(AtomicU32::into_inner).collect())
}

/// A link, which sorts into its turn within its component.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Ranked<N> {
    component: u32,
    nearness: N,
    /// The lesser first. Their first rows are also the first pair of rows that the link stands for.
    values: [u32; 2],
}

/// A group of one component. It goes by the number of one of its values.
#[derive(Default)]
struct Group {
    /// The first row of that value.
    value: u32,
    /// The group that it was merged into, or else its own number.
    parent: u32,
    rows: u64,
    /// For each group that it has matches with, the sum of their strengths.
    strengths: HashMap<u32, u128>,
}

struct Groups<'a> {
    duplicates: &'a Duplicates,
    numbers: HashMap<u32, u32>,
    all: Vec<Group>,
}

impl<'a> Groups<'a> {
    fn new<R: Ranking>(
        links: &[Ranked<R::Nearness>],
        ranking: &R,
        duplicates: &'a Duplicates,
    ) -> Self {
        let mut groups = Groups {
            duplicates,
            numbers: HashMap::default(),
            all: Vec::new(),
        };
        for link in links {
            let [a, b] = link.values.map(|value| groups.enter(value));
            let pairs = groups.all[a as usize].rows * groups.all[b as usize].rows;
            let strength = u128::from(pairs) * u128::from(ranking.strength(link.nearness));
            groups.all[a as usize].strengths.insert(b, strength);
            groups.all[b as usize].strengths.insert(a, strength);
        }
        groups
    }

    /// The number of a value, which gets a group of its own if it is new.
    fn enter(&mut self, value: u32) -> u32 {
        *self.numbers.entry(value).or_insert_with(|| {
            let number = self.all.len() as u32;
            self.all.push(Group {
                value,
                parent: number,
                rows: self.duplicates.rows(&value).len() as u64,
                strengths: HashMap::default(),
            });
            number
        })
    }

    fn root(&mut self, mut number: u32) -> u32 {
        loop {
            let parent = self.all[number as usize].parent;
            if parent == number {
                return number;
            }
            self.all[number as usize].parent = self.all[parent as usize].parent;
            number = parent;
        }
    }

    /// Takes equally near links, in the order of their pairs of rows.
    ///
    /// A link between repeated values stands for several pairs, so one that was turned down comes up again.
    /// That can only end otherwise once one of its groups has grown, and until then it is set aside.
    fn take<N>(&mut self, links: &[Ranked<N>], halt: &Halt) {
        let mut fresh = links.iter().map(|link| link.values).peekable();
        let mut again = BinaryHeap::new();
        let mut set_aside = HashMap::<u32, Vec<[u32; 2]>>::default();
        while !halt.stopped() {
            let is_next = |rows: &[u32; 2]| again.peek().is_none_or(|Reverse(other)| rows < other);
            let Some(rows) = fresh.next_if(is_next).or_else(|| Some(again.pop()?.0)) else {
                return;
            };
            // A link is set aside with both its groups, so it may have been brought back twice.
            while again.peek() == Some(&Reverse(rows)) {
                again.pop();
            }
            let values = rows.map(|row| self.duplicates.first(row));
            let groups = values.map(|value| self.root(self.numbers[&value]));
            if groups[0] == groups[1] {
                continue;
            }
            if self.merge_if_near(groups) {
                let woken = groups.iter().filter_map(|group| set_aside.remove(group));
                let next_pairs = woken
                    .flatten()
                    .filter_map(|link| self.pair_after(link, rows));
                again.extend(next_pairs.map(Reverse));
            } else if self.pair_after(values, rows).is_some() {
                for group in groups {
                    set_aside.entry(group).or_default().push(values);
                }
            }
        }
    }

    /// The first pair of a row of each of two `values` that comes after the pair `now`.
    fn pair_after(&self, values: [u32; 2], now: [u32; 2]) -> Option<[u32; 2]> {
        let from = |rows: &[u32], least: u32| {
            let at = rows.partition_point(|&row| row < least);
            rows.get(at).copied()
        };
        let in_this_order = |[earlier, later]: [u32; 2]| {
            let earlier = self.duplicates.rows(&earlier);
            let later = self.duplicates.rows(&later);
            if from(earlier, now[0]) == Some(now[0])
                && let Some(right) = from(later, now[1] + 1)
            {
                return Some([now[0], right]);
            }
            let left = from(earlier, now[0] + 1)?;
            Some([left, from(later, left)?])
        };
        let orders = [values, [values[1], values[0]]];
        orders.into_iter().filter_map(in_this_order).min()
    }

    fn merge_if_near(&mut self, mut groups: [u32; 2]) -> bool {
        let [a, b] = groups.map(|group| &self.all[group as usize]);
        let most = u128::from(a.rows * b.rows) * u128::from(FULL_STRENGTH);
        if LEAST_MEAN_DIVISOR * a.strengths[&groups[1]] < most {
            return false;
        }
        // The shorter list moves, so that no sum moves often.
        groups.sort_by_key(|&group| self.all[group as usize].strengths.len());
        let [from, into] = groups;
        self.all[from as usize].parent = into;
        self.all[into as usize].rows += self.all[from as usize].rows;
        for (other, strength) in std::mem::take(&mut self.all[from as usize].strengths) {
            self.all[other as usize].strengths.remove(&from);
            if other != into {
                *self.all[other as usize].strengths.entry(into).or_default() += strength;
                *self.all[into as usize].strengths.entry(other).or_default() += strength;
            }
        }
        true
    }

    fn write_roots(mut self, roots: &[AtomicU32]) {
        for number in 0..self.all.len() {
            let root = self.root(number as u32);
            roots[self.all[number].value as usize].store(self.all[root as usize].value, Relaxed);
        }
    }
}
