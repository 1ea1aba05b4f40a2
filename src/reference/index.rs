//! The inverted indices of one length (§3.2).

use foldhash::HashMap;

use crate::rules::Cuts;

/// L_l: for each segment i, the strings of length l that have each value of it.
pub(super) struct LengthIndex<'a> {
    pub len: usize,
    pub tau: usize,
    pub cuts: Cuts,
    lists: Vec<HashMap<&'a [u32], Vec<u32>>>,
    bytes: usize,
}

impl<'a> LengthIndex<'a> {
    pub fn new(len: usize, tau: usize) -> Self {
        // The paper assumes l > τ. A shorter string gets one empty segment, which all strings have.
        let cuts = if len > tau {
            Cuts::even(0..len, tau + 1)
        } else {
            Cuts::none()
        };
        LengthIndex {
            len,
            tau,
            lists: vec![HashMap::default(); cuts.count()],
            cuts,
            bytes: 0,
        }
    }

    pub fn insert(&mut self, id: u32, string: &'a [u32]) {
        for (i, lists) in self.lists.iter_mut().enumerate() {
            let list = lists.entry(&string[self.cuts.segment(i)]).or_default();
            self.bytes += size_of::<u32>()
                + if list.is_empty() {
                    size_of::<(&[u32], Vec<u32>)>()
                } else {
                    0
                };
            list.push(id);
        }
    }

    /// L_l^i(w), in alphabetical order.
    pub fn list(&self, i: usize, w: &[u32]) -> &[u32] {
        self.lists[i].get(w).map_or(&[], Vec::as_slice)
    }

    /// The size of the entries, without the allocator's slack.
    pub fn bytes(&self) -> usize {
        self.bytes
    }
}
