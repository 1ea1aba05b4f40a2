//! Collapses equal rows, so that the join sees each value once. A value goes by its first row.

use std::hash::BuildHasher;
use std::ops::Range;

use foldhash::fast::{FixedState, RandomState};

use super::rows::{Rows, sample_rows};
use super::values::NO_VALUE;
use crate::base::{Halt, Run, fork, ranges};

const TASK_ROWS: usize = 1 << 14;
/// Each row of a sample is a cache miss or two.
const SAMPLE_TASK_ROWS: usize = 512;
/// More buckets would make each one's share of a task's rows too small to read efficiently.
const MAX_BUCKETS: usize = 2048;

/// The rows that share each value. Without collapsing, every row is a value of its own.
#[derive(Clone, Default)]
pub(crate) struct Duplicates {
    /// For a value's first row, where its rows are in `groups`; or `ALONE`. For a later
    /// row, `REPEAT` and the first row.
    place: Vec<(u32, u32)>,
    /// Each group is its size, then its rows in order.
    groups: Vec<Vec<u32>>,
    /// The rows that an earlier one stands for.
    pub repeats: usize,
}

const ALONE: (u32, u32) = (0, 0);
const REPEAT: u32 = u32::MAX;

/// A row's block and value.
type Key<'a> = (u32, &'a [u8]);
type Hasher<'a> = &'a (dyn Fn(Key) -> u64 + Sync);

fn key<'a>(side: &'a Rows, row: usize) -> Option<Key<'a>> {
    side.get(row).map(|value| (side.block(row), value.bytes()))
}

impl Duplicates {
    /// Whether a row has, on average, more than about a tenth of a copy. Below that, joining the
    /// copies costs less than finding them.
    pub fn are_common(side: &Rows) -> bool {
        // In a sample of 8√n, each copy that the average row has shows as 32 equal pairs.
        let sample: Vec<usize> = sample_rows(side.len(), 8 * side.len().isqrt()).collect();
        let hash = |&row: &usize| Some(FixedState::default().hash_one(key(side, row)?));
        let hashes = fork::map(sample.chunks(SAMPLE_TASK_ROWS).collect(), |rows| {
            Vec::from_iter(rows.iter().filter_map(hash))
        });
        let mut hashes = hashes.concat();
        hashes.sort_unstable();
        hashes
            .chunk_by(|a, b| a == b)
            .map(|equal| equal.len() * (equal.len() - 1) / 2)
            .sum::<usize>()
            >= 3
    }

    pub fn find(side: &Rows, halt: &Halt) -> Self {
        let hasher = RandomState::default();
        Duplicates::starting_with(&|key| hasher.hash_one(key), side, halt)
    }

    /// Rows are grouped by their hashes alone, and then compared in the order of the rows, which spares
    /// most cache misses. If two values did share a hash, it starts again with a stronger one.
    fn starting_with(hash: Hasher, side: &Rows, halt: &Halt) -> Self {
        let mut found = Duplicates::by_hash(hash, side, halt);
        while !found.are_equal(side) && !halt.stopped() {
            let hasher = std::hash::RandomState::new();
            found = Duplicates::by_hash(&|key| hasher.hash_one(key), side, halt);
        }
        found
    }

    fn are_equal(&self, side: &Rows) -> bool {
        let is_equal = |row: usize| key(side, row) == key(side, self.first(row as u32) as usize);
        let all_equal = |rows: Range<usize>| rows.filter(|&row| self.is_repeat(row)).all(is_equal);
        !fork::map(ranges(self.place.len(), TASK_ROWS), all_equal).contains(&false)
    }

    fn by_hash(hash: Hasher, side: &Rows, halt: &Halt) -> Self {
        let buckets = (side.len() / TASK_ROWS)
            .next_power_of_two()
            .min(MAX_BUCKETS);
        let tasks = ranges(side.len(), TASK_ROWS.max(side.len() / MAX_BUCKETS));
        let runs = fork::map(tasks, |rows| {
            let rows = rows.take_while(|_| !halt.stopped());
            let hashed =
                rows.filter_map(|row| Some(u128::from(hash(key(side, row)?)) << 64 | row as u128));
            Run::new(&hashed.collect::<Vec<_>>(), buckets, |entry| {
                (entry >> 64) as usize & (buckets - 1)
            })
        });
        let groups = fork::map((0..buckets).collect(), |bucket| match halt.stopped() {
            true => Vec::new(),
            false => group_by_hash(Run::gather(&runs, bucket)),
        });
        drop(runs);
        let repeats = fork::map(groups.iter().collect(), |part| {
            groups_in(part)
                .map(|(_, rows)| rows.len() - 1)
                .sum::<usize>()
        });
        Duplicates {
            place: locate(&groups, side.len()),
            groups,
            repeats: repeats.into_iter().sum(),
        }
    }

    /// A copy whose [`Duplicates::rows`] are in the order of `key`.
    pub fn reordered<K: Ord>(&self, key: impl Fn(u32) -> K + Sync) -> Self {
        let groups = fork::map(self.groups.iter().collect(), |bucket| {
            let mut copy = bucket.clone();
            groups_in(bucket)
                .for_each(|(at, rows)| copy[at..at + rows.len()].sort_by_key(|&row| key(row)));
            copy
        });
        Duplicates {
            place: self.place.clone(),
            groups,
            repeats: self.repeats,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.place.is_empty()
    }

    /// [`Rows::lengths`], with [`NO_VALUE`] for the rows that an earlier one stands for too.
    pub fn first_lengths(&self, side: &Rows, rows: Range<usize>) -> Vec<u32> {
        let mut lengths = side.lengths(rows.clone());
        let places = self.place.get(rows).unwrap_or_default();
        for (length, &(bucket, _)) in lengths.iter_mut().zip(places) {
            *length = if bucket == REPEAT { NO_VALUE } else { *length };
        }
        lengths
    }

    /// Whether an earlier row stands for this one.
    #[inline]
    pub fn is_repeat(&self, row: usize) -> bool {
        matches!(self.place.get(row), Some(&(REPEAT, _)))
    }

    /// The first row that has the same value as `row`.
    #[inline]
    pub fn first(&self, row: u32) -> u32 {
        match self.place.get(row as usize) {
            Some(&(REPEAT, first)) => first,
            _ => row,
        }
    }

    /// All the rows of the value whose first row is `first`, in order.
    #[inline]
    pub fn rows<'a>(&'a self, first: &'a u32) -> &'a [u32] {
        self.group(*first).unwrap_or(std::slice::from_ref(first))
    }

    /// The rows after `row` that have its value.
    pub fn later_rows(&self, row: usize) -> &[u32] {
        let rows = self.group(self.first(row as u32)).unwrap_or_default();
        &rows[rows.partition_point(|&other| other as usize <= row)..]
    }

    #[inline]
    fn group(&self, first: u32) -> Option<&[u32]> {
        match *self.place.get(first as usize)? {
            ALONE | (REPEAT, _) => None,
            (bucket, at) => {
                let (size, rows) = self.groups[bucket as usize].split_at(at as usize);
                Some(&rows[..size[size.len() - 1] as usize])
            }
        }
    }
}

/// Each group of a bucket, with the position of its first row.
fn groups_in(bucket: &[u32]) -> impl Iterator<Item = (usize, &[u32])> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let start = at + 1;
        let size = *bucket.get(at)? as usize;
        at = start + size;
        Some((start, &bucket[start..at]))
    })
}

/// `entries` hold a hash above a row.
fn group_by_hash(mut entries: Vec<u128>) -> Vec<u32> {
    entries.sort_unstable();
    let mut groups = Vec::new();
    for same_hash in entries
        .chunk_by(|a, b| a >> 64 == b >> 64)
        .filter(|run| run.len() > 1)
    {
        groups.push(same_hash.len() as u32);
        groups.extend(same_hash.iter().map(|&entry| entry as u32));
    }
    groups
}

fn locate(groups: &[Vec<u32>], rows: usize) -> Vec<(u32, u32)> {
    if groups.iter().all(Vec::is_empty) {
        return Vec::new();
    }
    let stretch = TASK_ROWS.max(rows / MAX_BUCKETS).next_power_of_two();
    let runs = fork::map(
        (0..).zip(groups).collect(),
        |(bucket, groups): (u32, &Vec<u32>)| {
            let mut places = Vec::with_capacity(groups.len());
            for (at, group) in groups_in(groups) {
                places.push([group[0], bucket, at as u32]);
                places.extend(group[1..].iter().map(|&row| [row, REPEAT, group[0]]));
            }
            Run::new(&places, rows.div_ceil(stretch), |[row, ..]| {
                row as usize / stretch
            })
        },
    );
    let mut place = vec![ALONE; rows];
    fork::map(
        place.chunks_mut(stretch).enumerate().collect(),
        |(part, place)| {
            for &[row, bucket, at] in runs.iter().flat_map(|run| run.bucket(part)) {
                place[row as usize % stretch] = (bucket, at);
            }
        },
    );
    place
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fold::{Rules, Strings, Values};

    #[test]
    fn values_that_share_a_hash_stay_apart() {
        let strings = Strings::from(&["ab", "cd", "ab", "e", "cd"]);
        let halt = Halt::new(Default::default());
        let side = Rows {
            values: Values::new(&strings.source, &Rules::default(), &halt).unwrap(),
            blocks: None,
        };
        let found = Duplicates::starting_with(&|(_, bytes)| bytes.len() as u64, &side, &halt);
        assert_eq!([0, 1, 2, 3, 4].map(|row| found.first(row)), [0, 1, 0, 3, 1]);
    }
}
