use super::*;
use crate::verify::naive::{Writer, halt, levels};

#[test]
fn agrees_with_the_whole_matrix() {
    let mut banded = Banded::default();
    for mut writer in (0..320)
        .map(Writer::new)
        .filter(|writer| writer.metric.has_indels())
    {
        let metric = writer.metric;
        let most = writer
            .random
            .choice([5, 30, 31, 32, 62, 63, 64, 100, MAX_EDITS])
            .unwrap();
        // A batch of short strings fills only some of its columns.
        let short = writer.random.usize(1..COLUMNS);
        let longest = writer.random.choice([short, 2 * most + 40]).unwrap();
        let mut pairs = Vec::new();
        for _ in 0..24 {
            let len = writer.random.usize(..longest);
            let k = most - writer.random.usize(..3);
            let a = writer.fresh(len);
            let b = writer.edited(&a, 2 * k, None);
            let (a, b) = if len >= b.symbols.len() {
                (a, b)
            } else {
                (b, a)
            };
            pairs.extend((a.symbols.len() - b.symbols.len() <= k).then_some((a, b, k)));
        }
        let bands = pairs.iter().map(|(a, b, k)| {
            BandedPair::new(metric, *k, (a.coded(), b.coded()), |lead| {
                a.codes_before(lead)
            })
        });
        let bands: Vec<BandedPair> = bands.collect();
        let expected = (0..)
            .zip(&pairs)
            .filter_map(|(at, (a, b, k))| Some((at, writer.within(a, b, *k)? as u32)));
        let expected: Vec<_> = expected.collect();
        for level in levels() {
            let mut found = Vec::new();
            banded.measure((level, metric, writer.width), &bands, &halt(), &mut found);
            found.sort_unstable();
            assert_eq!(found, expected, "{metric:?}, {most}");
        }
    }
}
