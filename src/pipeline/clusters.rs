//! The results that are groups.

use super::Prepared;
use crate::base::Error;
use crate::reduce::{Clustering, Forest, Membership, Stars, memberships};

pub(crate) fn cluster(prepared: &Prepared, method: Clustering) -> Result<Vec<Membership>, Error> {
    let join = prepared.reduction();
    let roots = match method {
        Clustering::Components => {
            let forest = Forest::new(join.left().rows.len());
            prepared.search(&forest)?;
            forest.roots()
        }
        Clustering::Star => {
            let stars = Stars::new(&join);
            prepared.search(&stars)?;
            stars.roots()?
        }
    };
    Ok(join.halt.control.phase("report", || memberships(&join, &roots)))
}
