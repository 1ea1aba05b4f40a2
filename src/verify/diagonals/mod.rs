//! Verifies pairs of short strings from the bit masks of their diagonals.
//!
//! Bit j of mask d says that the member's symbol j equals the probe's symbol j + d. An alignment
//! within k edits stays on k + 1 diagonals, and so does every selected substring. So a few vector
//! comparisons give both a pair's owner and its distance, with no branch on the symbols. Neither
//! depends on a bit beyond the end of a string, so those bits are left as they fall.

mod compare;
mod lanes;
mod segments;
mod shape;

pub(crate) use compare::Reach;
pub(crate) use lanes::Lanes;
pub(crate) use segments::Segments;
pub(crate) use shape::{MAX_EDITS, MAX_LEN, Shape};

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::vectorized;
    use crate::rules::Cuts;
    use crate::verify::naive::{Writer, levels};
    use crate::verify::owner::Pairing;

    #[test]
    fn owners_and_distances_agree_with_the_plain_ways() {
        let mut lanes = Lanes::default();
        for mut writer in (0..3000)
            .map(Writer::new)
            .filter(|writer| writer.width == 0)
        {
            let k = writer
                .random
                .choice([4, MAX_EDITS])
                .map(|most| writer.random.usize(..=most))
                .unwrap();
            let len = writer
                .random
                .choice([k + 9, 128])
                .map(|most| writer.random.usize(k + 1..most))
                .unwrap();
            let member = writer.fresh(len);
            let probe = writer.edited(&member, k + 1, None);
            let r = member.coded();
            let s = probe.coded();
            let metric = writer.metric;
            let cuts = Cuts::even(0..len, k + 1);
            if len.abs_diff(s.len) > k {
                continue;
            }
            let shape = Shape::new(r, s, k, metric);
            let i = writer.random.usize(..=k.min(3));
            let pairing = Pairing {
                cuts: &cuts,
                member_len: len,
                probe_len: s.len,
                edits: k,
                metric,
            };
            let is_owner =
                pairing.first_match(r, s, i).is_some() && !pairing.matches_earlier(r, s, i);
            let expected = writer.within(&member, &probe, k).filter(|_| is_owner);
            for level in levels() {
                let found = vectorized!(level, simd => {
                    lanes.push((simd, Reach::<4, false>), (r, s), shape, None);
                    lanes.take((simd, Reach::<4, false>), shape, &Segments::new(&cuts, i, len))[0]
                });
                assert_eq!(
                    (found <= k as u64).then_some(found as usize),
                    expected,
                    "{metric:?}, {k}, {len}"
                );
            }
        }
    }
}
