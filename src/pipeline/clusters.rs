//! The results that are groups.

use super::finder::Finder;
use crate::base::{Error, Link, Sink};
use crate::fold::Value;
use crate::reduce::{self, Clustering, Membership};

pub(crate) fn cluster(
    finder: &impl Finder,
    method: Clustering,
    ratio: Option<f64>,
) -> Result<Vec<Membership>, Error> {
    let join = finder.join();
    let spelling = |row: u32| {
        join.left()
            .rows
            .values
            .original(row as usize)
            .map(Value::bytes)
    };
    let search = |sink: &dyn Sink<Link>| finder.find_all(sink);
    reduce::cluster(join, finder.ranking(), (method, ratio), &search, spelling)
}
