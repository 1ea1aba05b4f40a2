//! Tables of rows, and of pairs of rows with their differences marked.

use super::room::Room;
use crate::job::report::differences::marked;
use crate::job::report::findings::{Findings, SamplePair};
use crate::job::report::html::Html;
use crate::job::report::shown::{Headings, Row};
use crate::table::{Wording, counted, plural};

pub(super) struct Rows<'a> {
    pub page: &'a mut Html,
    pub findings: &'a Findings,
    pub room: Room,
}

impl Rows<'_> {
    /// Rows of one side. Each is marked against the `model`, if there is one.
    pub fn table(&mut self, headings: &Headings, rows: &[&Row], model: Option<&Row>) {
        self.page
            .tags("<div class=\"scroll\"><table class=\"rows\"><thead><tr>");
        self.headings([headings, headings]);
        self.page.tags("</tr></thead><tbody>");
        for row in rows.iter().take(self.room.rows) {
            let is_model = model.is_some_and(|model| model.position == row.position);
            self.page.tags(if is_model {
                "<tr class=\"model\">"
            } else {
                "<tr>"
            });
            self.cells(row, model.unwrap_or(row), 0, "");
            self.others(row, headings, false);
            self.page.tags("</tr>");
        }
        self.page.tags("</tbody></table></div>");
    }

    /// Each pair is one row above the other, so that their differences line up.
    pub fn pairs(&mut self, pairs: &[&SamplePair]) {
        let sides = &self.findings.sides;
        let headings = [&sides[0].headings, &sides[sides.len() - 1].headings];
        let labels = if sides.len() == 2 {
            ["L ", "R "]
        } else {
            ["", ""]
        };
        self.page
            .tags("<div class=\"scroll\"><table class=\"pairs\"><thead><tr><th class=\"number\">");
        self.page.text(self.findings.measure.name()).tags("</th>");
        self.headings(headings);
        self.page.tags("</tr></thead>");
        for pair in pairs.iter().take(self.room.rows) {
            self.page
                .tags("<tbody><tr><td class=\"number measured\" rowspan=\"2\">")
                .text(&pair.measured)
                .tags("</td>");
            for (side, rows) in [[&pair.left, &pair.right], [&pair.right, &pair.left]]
                .into_iter()
                .enumerate()
            {
                self.cells(rows[0], rows[1], side, labels[side]);
                self.others(
                    rows[0],
                    headings[side],
                    headings[0].others != headings[1].others,
                );
                self.page.tags(["</tr><tr>", "</tr></tbody>"][side]);
            }
        }
        self.page.tags("</table></div>");
    }

    fn headings(&mut self, [left, right]: [&Headings; 2]) {
        let Room {
            columns,
            other: most,
            ..
        } = self.room;
        self.page
            .tags("<th class=\"number\">")
            .text(self.findings.wording.either("row", "position"))
            .tags("</th>");
        for (name, right_name) in left.compared.iter().zip(&right.compared).take(columns) {
            self.page
                .tags("<th class=\"compared\">")
                .isolated(name, most);
            if right_name != name {
                self.page.tags(" / ").isolated(right_name, most);
            }
            self.page.tags("</th>");
        }
        if left.others != right.others {
            self.page.tags("<th>other columns</th>");
            return;
        }
        for name in left.others.iter().take(columns) {
            self.page.tags("<th>").isolated(name, most).tags("</th>");
        }
        if let more @ 1.. = left.left_out + left.others.len().saturating_sub(columns) {
            self.page
                .tags("<th class=\"faint\">")
                .text(format!("and {}", plural(more as u64, "more column")))
                .tags("</th>");
        }
    }

    /// The row's number and its compared values, with what `other` lacks marked. `side` is 1 for a pair's
    /// second row, so that both rows show the same alignment.
    fn cells(&mut self, row: &Row, other: &Row, side: usize, label: &'static str) {
        let number = row.position + u64::from(self.findings.wording == Wording::Flags);
        self.page
            .tags("<td class=\"number faint\">")
            .tags(label)
            .text(counted(number))
            .tags("</td>");
        for (value, other) in row
            .compared
            .iter()
            .zip(&other.compared)
            .take(self.room.columns)
        {
            let Some(value) = value.as_deref().filter(|value| !value.is_empty()) else {
                self.page.tags("<td class=\"faint\">no value</td>");
                continue;
            };
            // A missing value is no disagreement.
            let other = other
                .as_deref()
                .filter(|other| !other.is_empty())
                .unwrap_or(value);
            let in_order = if side == 0 {
                [value, other]
            } else {
                [other, value]
            };
            self.page.tags("<td class=\"value\"><bdi>");
            for &(text, differs) in
                &marked(in_order, self.room.compared, self.findings.marking)[side]
            {
                if differs {
                    self.page.tags("<mark>").text(text).tags("</mark>");
                } else {
                    self.page.text(text);
                }
            }
            self.page.tags("</bdi></td>");
        }
    }

    /// If the two sides have other columns, those share one cell and each says its name.
    fn others(&mut self, row: &Row, headings: &Headings, share_a_cell: bool) {
        let Room {
            columns,
            other: most,
            ..
        } = self.room;
        let cells = headings.others.iter().zip(&row.others).take(columns);
        if !share_a_cell {
            for (_, cell) in cells {
                self.page
                    .tags("<td class=\"other\">")
                    .isolated(cell.as_deref().unwrap_or_default(), most)
                    .tags("</td>");
            }
            return;
        }
        self.page.tags("<td class=\"other named\">");
        for (name, cell) in cells.filter_map(|(name, cell)| {
            Some((name, cell.as_deref().filter(|cell| !cell.is_empty())?))
        }) {
            self.page
                .tags("<span><i>")
                .isolated(name, most)
                .tags("</i> ")
                .isolated(cell, most)
                .tags("</span> ");
        }
        self.page.tags("</td>");
    }
}
