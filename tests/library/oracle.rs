//! Every answer by its definition: all pairs, with `strsim` for the distance.

use std::cmp::{Ordering, Reverse};

use passjoin::{Clustering, How, Metric, Pair};

/// `distance` gives `None` for rows that do not match.
pub fn pairs(
    left: usize,
    right: Option<usize>,
    distance: impl Fn(usize, usize) -> Option<usize>,
) -> Vec<Pair> {
    let mut pairs = Vec::new();
    for a in 0..left {
        for b in right.map_or(a + 1..left, |right| 0..right) {
            pairs.extend(distance(a, b).map(|edits| Pair {
                left: a as u32,
                right: b as u32,
                distance: edits as u32,
            }));
        }
    }
    pairs
}

pub fn distance(metric: Metric, a: &Vec<char>, b: &Vec<char>) -> Option<usize> {
    Some(match metric {
        Metric::Levenshtein => strsim::generic_levenshtein(a, b),
        Metric::Hamming => strsim::generic_hamming(a, b).ok()?,
        Metric::Osa => strsim::osa_distance(&String::from_iter(a), &String::from_iter(b)),
        _ => a.len() + b.len() - 2 * longest_common_subsequence(a, b),
    })
}

fn longest_common_subsequence(a: &[char], b: &[char]) -> usize {
    let mut row = vec![0; b.len() + 1];
    for x in a {
        let above = row.clone();
        (0..b.len()).for_each(|j| {
            row[j + 1] = if *x == b[j] {
                above[j] + 1
            } else {
                row[j].max(above[j + 1])
            }
        });
    }
    row[b.len()]
}

pub fn pairs_within(
    metric: Metric,
    left: &[String],
    right: Option<&[String]>,
    k: u32,
) -> Vec<Pair> {
    let symbols = |strings: &[String]| {
        strings
            .iter()
            .map(|text| text.chars().collect())
            .collect::<Vec<Vec<char>>>()
    };
    let (a, b) = (symbols(left), symbols(right.unwrap_or(left)));
    pairs(left.len(), right.map(<[_]>::len), |x, y| {
        let is_possible = a[x].len().abs_diff(b[y].len()) <= k as usize;
        is_possible
            .then(|| distance(metric, &a[x], &b[y]))?
            .filter(|&edits| edits <= k as usize)
    })
}

pub fn best(pairs: &[Pair], is_self_join: bool, n: usize, keep_ties: bool) -> Vec<Pair> {
    let mut all = pairs.to_vec();
    if is_self_join {
        all.extend(pairs.iter().map(|pair| Pair {
            left: pair.right,
            right: pair.left,
            ..*pair
        }));
    }
    all.sort_by_key(|pair| (pair.left, pair.distance, pair.right));
    let of_row = |row: &[Pair]| {
        let is_kept = |&(at, pair): &(usize, &Pair)| {
            at < n || keep_ties && pair.distance == row[n - 1].distance
        };
        row.iter()
            .enumerate()
            .filter(is_kept)
            .map(|(_, &pair)| pair)
            .collect::<Vec<_>>()
    };
    all.chunk_by(|a, b| a.left == b.left)
        .flat_map(of_row)
        .collect()
}

/// Each pair with the number of nearer ones as its distance.
pub fn ranked<T>(
    pairs: &[Pair],
    measure: impl Fn(&Pair) -> T,
    order: impl Fn(&T, &T) -> Ordering,
) -> Vec<Pair> {
    let mut all: Vec<T> = pairs.iter().map(&measure).collect();
    all.sort_by(&order);
    let with_rank = |pair: &Pair| {
        let own = measure(pair);
        let distance = all.partition_point(|other| order(other, &own).is_lt()) as u32;
        Pair { distance, ..*pair }
    };
    pairs.iter().map(with_rank).collect()
}

/// The best of each left row's pairs, by distance and then by the right rows' `weights`.
pub fn best_by_weight(pairs: &[Pair], weights: &[u64], n: usize, keep_ties: bool) -> Vec<Pair> {
    let mut all = pairs.to_vec();
    all.sort_by_key(|pair| {
        (
            pair.left,
            pair.distance,
            Reverse(weights[pair.right as usize]),
            pair.right,
        )
    });
    let mut best = Vec::new();
    for row in all.chunk_by(|a, b| a.left == b.left) {
        let is_kept = |&at: &usize| at < n || keep_ties && row[at].distance == row[n - 1].distance;
        best.extend((0..row.len()).filter(is_kept).map(|at| row[at]));
    }
    best
}

pub fn one_to_one(pairs: &[Pair], weights: &[u64]) -> Vec<Pair> {
    let mut all = pairs.to_vec();
    all.sort_by_key(|pair| {
        (
            pair.distance,
            pair.left,
            Reverse(weights[pair.right as usize]),
            pair.right,
        )
    });
    let mut kept: Vec<Pair> = Vec::new();
    for pair in all {
        if kept
            .iter()
            .all(|other| other.left != pair.left && other.right != pair.right)
        {
            kept.push(pair);
        }
    }
    kept
}

pub fn how(pairs: &[Pair], how: How, left: usize, right: Option<usize>) -> Vec<Pair> {
    let anywhere = |row| {
        right.is_none()
            && pairs
                .iter()
                .any(|pair| pair.left == row || pair.right == row)
    };
    let mut rows = Vec::new();
    for row in 0..left as u32 {
        let is_matched = anywhere(row) || pairs.iter().any(|pair| pair.left == row);
        if !matches!(how, How::Semi | How::Anti) {
            rows.extend(pairs.iter().filter(|pair| pair.left == row));
        }
        if if is_matched {
            how == How::Semi
        } else {
            matches!(how, How::Left | How::Full | How::Anti)
        } {
            rows.push(Pair {
                left: row,
                right: u32::MAX,
                distance: 0,
            });
        }
    }
    for row in 0..right.unwrap_or(left) as u32 {
        if matches!(how, How::Right | How::Full)
            && !anywhere(row)
            && pairs.iter().all(|pair| pair.right != row)
        {
            rows.push(Pair {
                left: u32::MAX,
                right: row,
                distance: 0,
            });
        }
    }
    rows
}

/// Each row's cluster, its size and its representative. The ratio is in tenths.
pub fn clusters<S: PartialEq>(
    pairs: &[Pair],
    (spellings, weights): (&[S], &[u64]),
    method: Clustering,
    ratio: i64,
) -> Vec<(u32, u32, u32)> {
    let len = spellings.len();
    let mut distances = vec![vec![None; len]; len];
    for pair in pairs {
        distances[pair.left as usize][pair.right as usize] = Some(pair.distance);
        distances[pair.right as usize][pair.left as usize] = Some(pair.distance);
    }
    let is_equal = |a: usize, b: usize| a == b || distances[a][b] == Some(0);
    let weight = |of: &dyn Fn(usize) -> bool| {
        (0..len)
            .filter(|&row| of(row))
            .map(|row| weights[row] as i64)
            .sum()
    };
    let counts: Vec<i64> = (0..len)
        .map(|row| weight(&|other| is_equal(row, other)))
        .collect();
    let commonest = |rows: &[usize]| {
        *rows
            .iter()
            .max_by_key(|&&row| (counts[row], Reverse(row)))
            .unwrap()
    };
    let takes = |a: usize, b: usize| {
        let is_rare = method != Clustering::Directional || 10 * counts[a] > ratio * (counts[b] - 1);
        is_equal(a, b) || distances[a][b].is_some() && is_rare
    };
    let (mut free, mut groups): (Vec<usize>, Vec<Vec<usize>>) = ((0..len).collect(), Vec::new());
    while !free.is_empty() {
        let centre = commonest(&free);
        free.retain(|&row| row != centre);
        let (mut group, mut grown) = (vec![centre], 0);
        while grown
            < if method == Clustering::Star {
                1
            } else {
                group.len()
            }
        {
            let from = group[grown];
            group.extend(free.extract_if(.., |row| takes(from, *row)));
            grown += 1;
        }
        group.sort_unstable();
        groups.push(group);
    }
    groups.sort();
    let mut rows = vec![(0, 0, 0); len];
    for (number, group) in groups.iter().enumerate() {
        let value = commonest(group);
        let spelt = |row: usize| -> i64 {
            weight(&|other| is_equal(other, value) && spellings[other] == spellings[row])
        };
        let copies = group.iter().copied().filter(|&row| is_equal(row, value));
        let spelling = copies
            .max_by_key(|&row| (spelt(row), Reverse(row)))
            .unwrap();
        group
            .iter()
            .for_each(|&row| rows[row] = (number as u32, group.len() as u32, spelling as u32));
    }
    rows
}

/// The same under any method, for matches whose distances give only their order.
pub fn clusters_of_ranked<S: PartialEq>(
    ranked: &[Pair],
    is_copy: impl Fn(u32, u32) -> bool,
    strength: impl Fn(&Pair) -> f64,
    rows: (&[S], &[u64]),
    mut method: Clustering,
) -> Vec<(u32, u32, u32)> {
    let mut pairs = ranked.to_vec();
    pairs.retain(|pair| pair.left < pair.right);
    if method == Clustering::Average {
        pairs.sort_by_key(|pair| {
            (
                !is_copy(pair.left, pair.right),
                pair.distance,
                pair.left,
                pair.right,
            )
        });
        let groups = average(&pairs, rows.0.len(), &is_copy, strength);
        pairs.retain(|pair| groups[pair.left as usize] == groups[pair.right as usize]);
        method = Clustering::Components;
    }
    for pair in &mut pairs {
        pair.distance = (!is_copy(pair.left, pair.right)).into();
    }
    clusters(&pairs, rows, method, 20)
}

/// A label for each row's group, once the `pairs` have been taken in their order.
fn average(
    pairs: &[Pair],
    len: usize,
    is_copy: impl Fn(u32, u32) -> bool,
    strength: impl Fn(&Pair) -> f64,
) -> Vec<usize> {
    let mut groups: Vec<usize> = (0..len).collect();
    for pair in pairs {
        let groups_of = |pair: &Pair| [groups[pair.left as usize], groups[pair.right as usize]];
        let [a, b] = groups_of(pair);
        if a == b {
            continue;
        }
        let between = pairs
            .iter()
            .filter(|other| [[a, b], [b, a]].contains(&groups_of(other)));
        let size = |group| groups.iter().filter(|&&other| other == group).count();
        let sum: f64 = between.map(&strength).sum();
        if 5.0 * sum >= (size(a) * size(b)) as f64 || is_copy(pair.left, pair.right) {
            groups
                .iter_mut()
                .filter(|group| **group == a)
                .for_each(|group| *group = b);
        }
    }
    groups
}
