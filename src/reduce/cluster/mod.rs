//! Groups of rows that match.

mod average;
mod edges;
mod forest;
mod numbering;
mod stars;
mod turns;
mod watch;

use std::hash::Hash;

use forest::Forest;
pub use numbering::Membership;
pub(crate) use stars::Stars;
use turns::Turns;
use watch::Watch;

use super::ranking::Ranking;
use super::reduction::Reduction;
use crate::base::{Error, Link, Pair, Sink, TASK_ROWS, fork, named, table};
use crate::fold::Input;
use crate::rules::Ratio;

/// How matches become groups. A value's count is the number of its strings, or the sum of their
/// [weights](crate::Strings::with_weights).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Clustering {
    /// Follows chains of matches, so two strings of a group can be far apart.
    #[default]
    Components,
    /// Takes the commonest unassigned value, the earliest on a tie, with its unassigned matches,
    /// and repeats. Every string matches its group's representative.
    Star,
    /// Like `Star`, but follows chains, and only from a value to the matches that are rare enough
    /// to be its errors. [`Join::ratio`](crate::Join::ratio) says how rare.
    Directional,
    /// Takes the matches strongest first, and then by position. It merges their two groups if the mean
    /// strength over all pairs of strings between them is at least a fifth, so one false match cannot merge
    /// two large groups. A match's strength is its [probability](crate::RecordJoin::min_probability), or else
    /// 1, and then the nearest go first. Any other pair's is 0. The matches are held in memory.
    Average,
}

named!(Clustering, "method", {
    "components" => Components,
    "star" => Star,
    "directional" => Directional,
    "average" => Average,
});

/// How the groups of one join are made.
#[derive(Clone, Copy)]
pub(crate) struct Grouping<'a> {
    pub method: Clustering,
    pub ratio: Option<f64>,
    /// It is shown every link that the method meets, as the pair of its values' first rows.
    pub watch: Option<&'a dyn Sink<Pair>>,
}

/// Groups the rows of `join`, whose equal rows are collapsed, by the links that `search` finds. Stars
/// may need fewer links, so `form_stars` searches for those.
pub(crate) fn cluster<S: Hash + Eq>(
    join: &Reduction,
    ranking: &impl Ranking,
    Grouping {
        method,
        ratio,
        watch,
    }: Grouping,
    search: &dyn Fn(&dyn Sink<Link>) -> Result<(), Error>,
    form_stars: &dyn Fn(&Stars) -> Result<(), Error>,
    spelling: impl Fn(u32) -> S + Sync,
) -> Result<Vec<Membership>, Error> {
    if ratio.is_some() && method != Clustering::Directional {
        return Err(Error::invalid("a ratio is only for the directional method"));
    }
    let ratio = Ratio::new(ratio)?;
    let counts = join.halt.control.phase("count", || counts(join.left()))?;
    let watch = Watch(watch);
    let search = &|sink: &dyn Sink<Link>| watch.search(search, sink);
    let roots = match method {
        Clustering::Components => {
            let forest = Forest::new(counts.len());
            search(&forest)?;
            join.halt.control.phase("report", || forest.roots())
        }
        Clustering::Star => {
            let stars = Stars::new(Turns::new(join, &counts), watch);
            form_stars(&stars)?;
            stars.roots()
        }
        Clustering::Directional => Turns::new(join, &counts).directional(ratio, search)?,
        Clustering::Average => average::groups(join, ranking, search)?,
    };
    Ok(join.halt.control.phase("report", || {
        numbering::memberships(join.left(), &counts, &roots, spelling)
    }))
}

/// For the first row of each value, its count. Later rows have 0.
fn counts(input: &Input) -> Result<Vec<u64>, Error> {
    let sum = |weights: &[u64]| {
        weights
            .iter()
            .map(|&weight| u128::from(weight))
            .sum::<u128>()
    };
    let sums = fork::map(
        input
            .weights
            .unwrap_or_default()
            .chunks(TASK_ROWS)
            .collect(),
        sum,
    );
    if sums.into_iter().sum::<u128>() > u64::MAX.into() {
        return Err(Error::invalid(format!(
            "the weights add up to more than {}; scale them down",
            u64::MAX
        )));
    }
    Ok(table(input.rows.len(), |row| match input.weights {
        _ if input.duplicates.is_repeat(row as usize) => 0,
        None => input.duplicates.rows(&row).len() as u64,
        Some(_) => input
            .duplicates
            .rows(&row)
            .iter()
            .map(|&row| input.weight(row))
            .sum(),
    }))
}
