//! Verifies a probe against up to 512 members of one length at once, one bit for each member.

mod layout;
mod load;
mod matches;
mod sweep;

pub(crate) use layout::{MAX_EDITS, MAX_LEN, MAX_MEMBERS, Planes, Visit};
pub(crate) use matches::Matches;
pub(crate) use sweep::is_unrolled;

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rules::{Cuts, Threshold};
    use crate::verify::naive::{Text, Writer, levels};
    use crate::verify::owner::Pairing;

    #[test]
    fn agrees_with_the_whole_matrix() {
        let mut planes = Planes::default();
        let mut matches = Matches::default();
        let cuts = Cuts::none();
        for mut writer in (0..800).map(Writer::new) {
            let k = writer
                .random
                .choice([4, MAX_EDITS])
                .map(|most| writer.random.usize(..=most))
                .unwrap();
            let len = writer.random.usize(..20);
            let stem = writer.fresh(len);
            let probe = writer.edited(&stem, k, None);
            let members: Vec<Text> = (0..12)
                .map(|_| writer.edited(&stem, k, Some(len)))
                .collect();
            let metric = writer.metric;
            let probe_len = probe.symbols.len();
            let Some(edits) = Threshold::any(metric).capped(k).between(len, probe_len) else {
                continue;
            };
            let pairing = Pairing {
                cuts: &cuts,
                member_len: len,
                probe_len,
                edits,
                metric,
            };
            let expected = (0..)
                .zip(&members)
                .filter_map(|(at, member)| Some((at, 0, writer.within(member, &probe, k)? as u32)));
            let expected: Vec<_> = expected.collect();
            for level in levels() {
                let visible = planes.load(members.iter().map(Text::coded), level.words()) as u32;
                matches.select(&pairing, 0, false);
                matches.find(
                    level,
                    &planes,
                    &[Visit {
                        probe: probe.coded(),
                        visible,
                    }],
                    &pairing,
                );
                let mut found: Vec<_> = matches.pairs().collect();
                found.sort_unstable();
                assert_eq!(found, expected, "{metric:?}, {k}, {len}");
            }
        }
    }
}
