//! The results that are groups.

use super::prepared::Prepared;
use crate::base::Error;
use crate::reduce::{self, Clustering, Membership};

pub(crate) fn cluster(prepared: &Prepared, method: Clustering) -> Result<Vec<Membership>, Error> {
    let join = prepared.reduction();
    let spelling = |row: u32| {
        join.left()
            .rows
            .values
            .original(row as usize)
            .map(|value| value.bytes())
    };
    reduce::cluster(
        &join,
        (method, prepared.options.ratio),
        &|sink| prepared.search(sink),
        spelling,
    )
}
