//! The body of the page: the histogram, and the samples of pairs, groups and unmatched rows.

use super::overview::{percent, short_name};
use super::room::Room;
use super::rows::Rows;
use crate::job::report::findings::{Findings, SamplePair};
use crate::job::report::html::Html;
use crate::job::report::levels::{LEVELS, bar};
use crate::job::report::sampling::PAIRS_PER_LEVEL;
use crate::job::report::shown::Row;
use crate::table::{counted, plural};

const MAX_BARS: usize = 14;
/// The numbers of levels that a bar may have.
const BAR_WIDTHS: [usize; 7] = [1, 2, 5, 10, 20, 25, 50];
/// The samples of this many of the weakest bars, and of the largest groups, start unfolded.
const UNFOLDED: usize = 3;

/// Neighbouring levels that are shown as one.
pub(super) struct Bar<'a> {
    range: String,
    /// The setting that keeps this bar and the nearer ones.
    threshold: String,
    pairs: u64,
    sample: Vec<&'a SamplePair>,
}

/// From the weakest to the nearest.
pub(super) fn bars(findings: &Findings) -> Vec<Bar<'_>> {
    let mut filled = (0..LEVELS).filter(|&level| findings.levels[level].pairs > 0);
    let Some(nearest) = filled.next() else {
        return Vec::new();
    };
    let weakest = filled.next_back().unwrap_or(nearest);
    let is_wide_enough =
        |&width: &usize| weakest.div_ceil(width) - nearest.div_ceil(width) < MAX_BARS;
    let width = BAR_WIDTHS
        .into_iter()
        .find(is_wide_enough)
        .unwrap_or(LEVELS);
    let mut spans: Vec<_> = (nearest..=weakest)
        .rev()
        .map(|level| bar(level, width))
        .collect();
    spans.dedup();
    let gathered = |span: std::ops::RangeInclusive<usize>| {
        // No threshold is offered that is looser than the run's own.
        let last = weakest.min(*span.end());
        let levels = &findings.levels[*span.start()..=last];
        let mut sample: Vec<(usize, &SamplePair)> = Vec::new();
        for (at, level) in levels.iter().enumerate() {
            sample.extend(level.sample.iter().map(|pair| (at, pair)));
        }
        sample.sort_by_key(|(_, pair)| pair.lot);
        sample.truncate(PAIRS_PER_LEVEL);
        let value = |pair: &SamplePair| pair.measured.parse::<f64>().unwrap_or_default();
        sample.sort_by(|(a, first), (b, second)| {
            b.cmp(a).then(value(first).total_cmp(&value(second)))
        });
        Bar {
            range: findings.measure.range(*span.start(), last),
            threshold: findings
                .wording
                .setting(findings.measure.flag(), findings.measure.threshold(last)),
            pairs: levels.iter().map(|level| level.pairs).sum(),
            sample: sample.into_iter().map(|(_, pair)| pair).collect(),
        }
    };
    spans.into_iter().map(gathered).collect()
}

pub(super) fn histogram(page: &mut Html, findings: &Findings, bars: &[Bar]) {
    page.tags("<section id=\"histogram\"><h2>How near the matches are</h2><p>");
    let Some(most) = bars.iter().map(|bar| bar.pairs).max() else {
        page.tags(match (findings.has_pairs, &findings.groups) {
            (false, _) => {
                "This kind of join gives rows and no pairs. Run it as an inner join to see them."
            }
            (true, None) => "No pair matched.",
            (true, Some(_)) => "No two different values matched.",
        });
        page.tags("</p></section>\n");
        return;
    };
    page.tags("The weakest come first. Each line also says how many of these pairs a stricter threshold would keep.");
    if findings.groups.is_some() {
        page.tags(" These are the matches that the groups were made from, in which equal rows count as one.");
    }
    page.tags("</p><div class=\"scroll\"><table><thead><tr><th>")
        .text(findings.measure.name());
    page.tags("</th><th class=\"number\">pairs</th><th class=\"chart\"></th><th>threshold</th>");
    page.tags("<th class=\"number\">would keep</th></tr></thead><tbody>");
    let all: u64 = bars.iter().map(|bar| bar.pairs).sum();
    let mut kept = all;
    for (at, bar) in bars.iter().enumerate() {
        page.tags("<tr><th>");
        if bar.pairs > 0 {
            page.tags("<a href=\"#level-")
                .text(at.to_string())
                .tags("\">")
                .text(&bar.range)
                .tags("</a>");
        } else {
            page.text(&bar.range);
        }
        page.tags("</th><td class=\"number\">")
            .text(counted(bar.pairs));
        page.tags("</td><td class=\"chart\">")
            .bar(bar.pairs as f64 / most as f64);
        page.tags("</td><td><code>")
            .text(&bar.threshold)
            .tags("</code></td><td class=\"number\">")
            .text(counted(kept));
        page.tags(" <small>")
            .text(percent(kept, all))
            .tags("</small></td></tr>");
        kept -= bar.pairs;
    }
    page.tags("</tbody></table></div></section>\n");
}

pub(super) fn pairs(page: &mut Html, findings: &Findings, bars: &[Bar], room: Room) {
    if bars.is_empty() {
        return;
    }
    page.tags("<section id=\"pairs\"><h2>Sample pairs</h2><p>Read down until nearly all are right, and take that level's ");
    page.tags("threshold. What one value has and the other lacks is <mark>marked</mark>.</p>");
    for (nth, (at, bar)) in bars
        .iter()
        .enumerate()
        .filter(|(_, bar)| bar.pairs > 0)
        .enumerate()
    {
        page.tags("<details id=\"level-")
            .text(at.to_string())
            .tags(if nth < UNFOLDED { "\" open>" } else { "\">" });
        page.tags("<summary><b>")
            .text(format!("{} {}", findings.measure.name(), bar.range))
            .tags("</b> ");
        page.text(shown_of(bar.sample.len().min(room.rows), bar.pairs, "pair"))
            .tags("</summary>");
        Rows {
            page,
            findings,
            room,
        }
        .pairs(&bar.sample);
        page.tags("</details>");
    }
    page.tags("</section>\n");
}

/// `8 of 120 pairs`, or `3 pairs` if those are all.
fn shown_of(shown: usize, all: u64, noun: &str) -> String {
    if shown as u64 == all {
        plural(all, noun)
    } else {
        format!("{shown} of {}", plural(all, noun))
    }
}

pub(super) fn groups(page: &mut Html, findings: &Findings, room: Room) {
    let Some(groups) = findings.groups.as_ref().filter(|groups| groups.count > 0) else {
        return;
    };
    page.tags("<section id=\"sizes\"><h2>Sizes of the groups</h2><div class=\"scroll\"><table><thead><tr><th>size</th>");
    page.tags("<th class=\"number\">groups</th><th class=\"number\">rows</th><th class=\"chart\"></th></tr></thead><tbody>");
    let most = groups
        .sizes
        .iter()
        .map(|&(.., rows)| rows)
        .max()
        .unwrap_or(1);
    for (range, count, rows) in &groups.sizes {
        page.tags("<tr><th>")
            .text(range)
            .tags("</th><td class=\"number\">")
            .text(counted(*count));
        page.tags("</td><td class=\"number\">").text(counted(*rows));
        page.tags("</td><td class=\"chart\">")
            .bar(*rows as f64 / most as f64)
            .tags("</td></tr>");
    }
    page.tags("</tbody></table></div></section>\n");
    if groups.largest.is_empty() {
        return;
    }
    page.tags(
        "<section id=\"groups\"><h2>The largest groups</h2><p>A wrong merge shows here first. ",
    );
    page.tags("The first row stands for its group, and the others are marked where they differ from it.</p>");
    for (nth, group) in groups.largest.iter().enumerate() {
        page.tags(if nth < UNFOLDED {
            "<details open>"
        } else {
            "<details>"
        });
        page.tags("<summary><b>cluster ")
            .text(group.cluster.to_string())
            .tags("</b> ");
        page.text(shown_of(
            group.members.len().min(room.rows),
            group.size.into(),
            "row",
        ))
        .tags("</summary>");
        let members: Vec<&Row> = group.members.iter().collect();
        Rows {
            page,
            findings,
            room,
        }
        .table(
            &findings.sides[0].headings,
            &members,
            members.first().copied(),
        );
        page.tags("</details>");
    }
    page.tags("</section>\n");
}

pub(super) fn unmatched(page: &mut Html, findings: &Findings, room: Room) {
    page.tags("<section id=\"unmatched\"><h2>Unmatched rows</h2>");
    for side in &findings.sides {
        let Some(share) = side.share else { continue };
        if side.unmatched.is_empty() {
            page.tags("<p>No row of ")
                .isolated(short_name(side), room.other)
                .tags(" is left unmatched.</p>");
            continue;
        }
        let mut rows: Vec<&Row> = side
            .unmatched
            .iter()
            .map(|(_, row)| row)
            .take(room.rows)
            .collect();
        rows.sort_by_key(|row| row.position);
        page.tags("<details open><summary><b>")
            .isolated(short_name(side), room.other)
            .tags("</b> ");
        page.text(shown_of(rows.len(), share.rows - share.matched, "row"))
            .tags("</summary>");
        Rows {
            page,
            findings,
            room,
        }
        .table(&side.headings, &rows, None);
        page.tags("</details>");
    }
    page.tags("</section>\n");
}
