//! Lets a caller see the links from which groups are made, without holding them.

use super::turns::FindLinks;
use crate::base::{Error, Link, Pair, Sink};

#[derive(Clone, Copy)]
pub(super) struct Watch<'a>(pub Option<&'a dyn Sink<Pair>>);

impl Watch<'_> {
    /// Shows each link as the pair of its values' first rows, the earlier one first.
    pub fn show(self, links: &[Link]) {
        if let Some(watcher) = self.0 {
            let pair =
                |link: &Link| link.between(link.left.min(link.right), link.left.max(link.right));
            watcher.accept(&Vec::from_iter(links.iter().map(pair)));
        }
    }

    /// Runs `search`, and shows its links on their way to `sink`.
    pub fn search(self, search: FindLinks, sink: &dyn Sink<Link>) -> Result<(), Error> {
        search(&|links: &[Link]| {
            self.show(links);
            sink.accept(links);
        })
    }
}
