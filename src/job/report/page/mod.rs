//! Draws a report's findings as one page, with no script and nothing to load.

mod overview;
mod room;
mod rows;
mod samples;

use room::Room;

use super::findings::Findings;
use super::html::Html;

/// The page is to be sent by mail.
const MAX_BYTES: usize = 950_000;

/// Shows less of each sample until the page is small enough. Only very wide tables need that.
pub(super) fn html(findings: &Findings) -> String {
    let mut room = Room::AMPLE;
    loop {
        let page = drawn(findings, room);
        match room.halved() {
            Some(less) if page.len() > MAX_BYTES => room = less,
            _ => return page,
        }
    }
}

fn drawn(findings: &Findings, room: Room) -> String {
    let mut page = Html::default();
    page.tags(concat!(
        "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n",
        "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n",
        "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'; img-src data:\">\n",
        "<link rel=\"icon\" href=\"data:,\">\n<style>\n",
        include_str!("style.css"),
        "</style>\n"
    ));
    overview::heading(&mut page, findings);
    overview::figures(&mut page, findings);
    overview::notes(&mut page, findings, room);
    let bars = samples::bars(findings);
    samples::histogram(&mut page, findings, &bars);
    overview::worths(&mut page, findings);
    samples::pairs(&mut page, findings, &bars, room);
    samples::groups(&mut page, findings, room);
    samples::unmatched(&mut page, findings, room);
    page.tags(concat!(
        "<footer>Made by passjoin ",
        env!("CARGO_PKG_VERSION"),
        ". The counts are exact, and the samples are drawn by a fixed rule, so the same run gives the same page.",
        "</footer>\n</main></body></html>\n"
    ));
    page.0
}
