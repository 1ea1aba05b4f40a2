//! The results that are groups.

use super::finder::Finder;
use crate::base::{Error, Link, Sink};
use crate::fold::Value;
use crate::reduce::{self, Grouping, Membership};

pub(crate) fn cluster(finder: &impl Finder, grouping: Grouping) -> Result<Vec<Membership>, Error> {
    let join = finder.join();
    let spelling = |row: u32| {
        join.left()
            .rows
            .values
            .original(row as usize)
            .map(Value::bytes)
    };
    let search = |sink: &dyn Sink<Link>| finder.find_all(sink);
    reduce::cluster(
        join,
        finder.ranking(),
        grouping,
        &search,
        &|stars| finder.form_stars(stars),
        spelling,
    )
}
