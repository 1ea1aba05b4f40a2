//! From links to answers. A link is a pair of matching values, named by their first rows.

mod best;
mod cluster;
mod edit_ranking;
mod expand;
mod matched;
mod one_to_one;
mod outlet;
mod ranking;
mod reduction;
mod rivals;
mod rows;
mod sort;
mod tally;
mod wanted;

pub(crate) use best::Best;
pub use cluster::{Clustering, Membership};
pub(crate) use cluster::{Grouping, Stars, cluster};
pub(crate) use edit_ranking::EditRanking;
pub(crate) use expand::Expander;
pub(crate) use matched::Matched;
pub(crate) use one_to_one::{Free, OneToOne};
pub(crate) use outlet::{Outlet, with_consumer};
pub(crate) use ranking::{FULL_STRENGTH, Ranking};
pub(crate) use reduction::Reduction;
pub(crate) use rivals::Rivals;
pub(crate) use rows::RowReport;
pub(crate) use sort::Sorter;
pub(crate) use tally::Tally;
pub use wanted::How;
pub(crate) use wanted::Wanted;
