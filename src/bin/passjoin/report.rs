//! What the program says on standard error.

use std::fmt::Display;
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use indicatif::{HumanBytes, HumanCount};
use passjoin::Stats;
use passjoin::internals::counters;
use passjoin::internals::fork::{self, Cost};

static QUIET: AtomicBool = AtomicBool::new(false);

pub fn set_quiet(quiet: bool) {
    QUIET.store(quiet, Relaxed);
}

pub fn is_quiet() -> bool {
    QUIET.load(Relaxed)
}

pub fn say(message: impl Display) {
    // With standard error gone, there is nobody left to tell.
    let _ = writeln!(std::io::stderr(), "{message}");
}

pub fn note(message: impl Display) {
    if !is_quiet() {
        say(format_args!("note: {message}"));
    }
}

/// A user's text, safe and short enough for a message.
pub fn quoted(text: &str) -> String {
    const SHOWN: usize = 60;
    let escape = |symbol: char| if symbol.is_control() { symbol.escape_debug().to_string() } else { symbol.into() };
    let shown: String = text.chars().take(SHOWN).map(escape).collect();
    format!("`{shown}{}`", if text.chars().nth(SHOWN).is_some() { "…" } else { "" })
}

/// The time of a phase outside the library.
pub struct Timing(Duration, Cost);

pub fn timed<T>(run: impl FnOnce() -> T) -> (T, Timing) {
    let start = Instant::now();
    let (result, cost) = fork::measure(run);
    (result, Timing(start.elapsed(), cost))
}

pub fn stats(reading: &Timing, stats: &Stats, results: (&str, u64)) {
    let mut rows = vec![("read", reading.0, reading.1.work, reading.1.span)];
    rows.extend(stats.phases.iter().map(|phase| (phase.name, phase.elapsed, phase.work, phase.span)));
    let total = rows.iter().fold(("total", Duration::ZERO, Duration::ZERO, Duration::ZERO), |sum, row| {
        (sum.0, sum.1 + row.1, sum.2 + row.2, sum.3 + row.3)
    });
    say(format_args!("{:<8}{:>12}{:>12}{:>12}", "phase", "elapsed s", "work s", "span s"));
    for (name, elapsed, work, span) in rows.into_iter().chain([total]) {
        let [elapsed, work, span] = [elapsed, work, span].map(|time| time.as_secs_f64());
        say(format_args!("{name:<8}{elapsed:>12.4}{work:>12.4}{span:>12.4}"));
    }
    let figures = [
        ("work / span", format!("{:.1}", total.2.div_duration_f64(total.3))),
        ("threads", stats.threads.to_string()),
        ("vector level", stats.simd.to_string()),
        ("peak index", HumanBytes(stats.peak_index_bytes).to_string()),
    ];
    let steps = counters(&stats.counters).into_iter().map(|(name, count)| (name.replace('_', " "), count));
    let counts = steps.filter(|&(_, count)| count > 0).chain([(results.0.to_owned(), results.1)]);
    let figures = figures.map(|(name, figure)| (name.to_owned(), figure));
    for (name, figure) in figures.into_iter().chain(counts.map(|(name, count)| (name, HumanCount(count).to_string()))) {
        say(format_args!("{name:<20}{figure:>24}"));
    }
}
