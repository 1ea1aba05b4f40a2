//! The top of the page: what was run, how much matched, and what there is to know.

use super::room::Room;
use crate::job::matched::Share;
use crate::job::report::findings::{Findings, Side};
use crate::job::report::html::Html;
use crate::table::{counted, plural};

const NAME_CHARACTERS: usize = 100;
const MAX_NAMES: usize = 32;

/// Never 0% or 100%, unless that is exact.
pub(super) fn percent(part: u64, whole: u64) -> String {
    match 100.0 * part as f64 / whole.max(1) as f64 {
        _ if part == 0 => "0%".into(),
        _ if part == whole => "100%".into(),
        ..0.1 => "<0.1%".into(),
        share => format!("{:.1}%", share.min(99.9)),
    }
}

/// A file's name without its folders.
pub(super) fn short_name(side: &Side) -> &str {
    side.name
        .trim_end_matches(['/', '\\'])
        .rsplit(['/', '\\'])
        .next()
        .unwrap_or_default()
}

pub(super) fn heading(page: &mut Html, findings: &Findings) {
    let title = match (&findings.sides[..], &findings.groups) {
        ([_, _], _) => "Matches between ",
        (_, None) => "Matches within ",
        (_, Some(_)) => "Groups of similar rows in ",
    };
    let names: Vec<&str> = findings.sides.iter().map(short_name).collect();
    page.tags("<title>")
        .tags(title)
        .text(names.join(" and "))
        .tags("</title></head>\n<body><main>\n<header><h1>")
        .tags(title);
    for (at, name) in names.iter().enumerate() {
        page.tags(if at == 0 { "" } else { " and " })
            .isolated(name, NAME_CHARACTERS);
    }
    page.tags("</h1>\n<dl id=\"run\">");
    let labels: &[&str] = if findings.sides.len() == 2 {
        &["Left", "Right"]
    } else {
        &["Input"]
    };
    for (side, label) in findings.sides.iter().zip(labels) {
        page.tags("<dt>")
            .text(label)
            .tags("</dt><dd>")
            .isolated(&side.name, 3 * NAME_CHARACTERS);
        page.text(format!(", {}", plural(side.rows, "row")));
        for (words, names) in [
            (", compared on ", &side.headings.compared),
            (", within each ", &side.block),
        ] {
            for (at, name) in names.iter().take(MAX_NAMES).enumerate() {
                page.text(if at == 0 { words } else { ", " })
                    .tags("<b>")
                    .isolated(name, NAME_CHARACTERS)
                    .tags("</b>");
            }
        }
        page.tags("</dd>");
    }
    page.tags("<dt>Run</dt><dd><code>")
        .text(findings.command)
        .tags("</code>");
    for setting in findings.settings.iter().take(4 * MAX_NAMES) {
        page.tags(" <code>")
            .isolated(setting, NAME_CHARACTERS)
            .tags("</code>");
    }
    page.tags("</dd></dl></header>\n");
}

pub(super) fn figures(page: &mut Html, findings: &Findings) {
    page.tags("<section id=\"figures\">");
    let labels: &[&str] = match (&findings.sides[..], &findings.groups) {
        ([_, _], _) => &["left rows matched", "right rows matched"],
        (_, None) => &["rows matched"],
        (_, Some(_)) => &["rows are in a group with others"],
    };
    for (share, label) in findings
        .sides
        .iter()
        .zip(labels)
        .filter_map(|(side, label)| Some((side.share?, label)))
    {
        let Share { matched, rows } = share;
        page.tags("<div><strong>")
            .text(percent(matched, rows))
            .tags("</strong>");
        page.bar(matched as f64 / rows.max(1) as f64)
            .text(format!("{share} {label}"))
            .tags("</div>");
    }
    let mut figure = |number: String, words: &str| {
        page.tags("<div><strong>")
            .text(number)
            .tags("</strong>")
            .text(words)
            .tags("</div>");
    };
    let pairs: u64 = findings.levels.iter().map(|level| level.pairs).sum();
    if let Some(groups) = &findings.groups {
        let spare = findings.sides[0].rows - groups.count;
        let fate = if findings.command == "dedupe" {
            "dropped"
        } else {
            "repeated"
        };
        figure(
            counted(groups.count),
            &format!(
                "{}, with {} {fate}",
                if groups.count == 1 { "group" } else { "groups" },
                plural(spare, "row")
            ),
        );
    } else if findings.has_pairs {
        figure(counted(pairs), if pairs == 1 { "pair" } else { "pairs" });
    }
    if let Some(false_pairs) = findings.expected_false_pairs {
        figure(
            counted(false_pairs.round() as u64),
            "false pairs are expected, by the model's own probabilities",
        );
    }
    page.tags("</section>\n");
}

pub(super) fn notes(page: &mut Html, findings: &Findings, room: Room) {
    if findings.notes.is_empty() {
        return;
    }
    page.tags("<section id=\"notes\"><h2>Notes from the run</h2><ul>");
    let shown = findings.notes.len().min(4 * room.rows);
    for note in &findings.notes[..shown] {
        page.tags("<li dir=\"ltr\">")
            .text(&note[..note.floor_char_boundary(1000)])
            .tags("</li>");
    }
    if shown < findings.notes.len() {
        page.tags("<li>")
            .text(format!("and {} more", findings.notes.len() - shown))
            .tags("</li>");
    }
    page.tags("</ul></section>\n");
}

pub(super) fn worths(page: &mut Html, findings: &Findings) {
    let Some(first) = findings.worths.first() else {
        return;
    };
    page.tags("<section id=\"worth\"><h2>What each column's agreement is worth</h2>");
    page.tags("<p>These were learnt from the input. Each bit doubles the odds that a pair is true, and a missing value counts for nothing.</p>");
    page.tags("<div class=\"scroll\"><table><thead><tr><th>Column</th>");
    for (state, _) in &first.states {
        page.tags("<th class=\"number\">").text(state).tags("</th>");
    }
    page.tags("</tr></thead><tbody>");
    for worth in &findings.worths {
        page.tags("<tr><th>")
            .isolated(&worth.column, NAME_CHARACTERS)
            .tags("</th>");
        for (_, bits) in &worth.states {
            match bits {
                Some(bits) if *bits < 0.0 => page
                    .tags("<td class=\"number against\">")
                    .text(format!("−{:.1}", -bits)),
                Some(bits) => page
                    .tags("<td class=\"number\">")
                    .text(format!("+{bits:.1}")),
                None => page.tags("<td class=\"number faint\">–"),
            }
            .tags("</td>");
        }
        page.tags("</tr>");
    }
    page.tags("</tbody></table></div></section>\n");
}
