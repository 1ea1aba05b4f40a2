//! What the program says on standard error.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use indicatif::{HumanBytes, HumanCount};
use parking_lot::Mutex;
use passjoin::Stats;
use passjoin::internals::counters;
use passjoin::internals::fork;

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
    // Each piece of a streamed join would say the same.
    static SAID: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    if !is_quiet() && SAID.lock().insert(message.to_string()) {
        say(format_args!("note: {message}"));
    }
}

/// A user's text, safe and short enough for a message.
pub fn quoted(text: &str) -> String {
    const SHOWN: usize = 60;
    let escape = |symbol: char| {
        if symbol.is_control() {
            symbol.escape_debug().to_string()
        } else {
            symbol.into()
        }
    };
    let shown: String = text.chars().take(SHOWN).map(escape).collect();
    format!(
        "`{shown}{}`",
        if text.chars().nth(SHOWN).is_some() {
            "…"
        } else {
            ""
        }
    )
}

/// The phases outside the library.
#[derive(Clone, Copy, PartialEq)]
pub enum Stage {
    /// The thread that reads a pipe or unpacks, beside `Read`.
    Fetch,
    Read,
    /// Formatting a result that is in memory. A join does that in its last phase.
    Format,
    /// The helpers' jobs, which do not wait for each other.
    Pack,
    /// The thread that writes, beside the last phase.
    Write,
}

/// The elapsed time, the work and the span.
type Times = [Duration; 3];

static STAGES: Mutex<[Times; 5]> = Mutex::new([[Duration::ZERO; 3]; 5]);

pub fn timed<T>(stage: Stage, run: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let (result, cost) = fork::measure(run);
    let [elapsed, work, span] = &mut STAGES.lock()[stage as usize];
    *work += cost.work;
    (*elapsed, *span) = match stage {
        Stage::Pack => (start.elapsed().max(*elapsed), cost.span.max(*span)),
        _ => (*elapsed + start.elapsed(), *span + cost.span),
    };
    result
}

/// Adds to `all` what another join of the same command did.
pub fn add_stats(all: &mut Stats, more: &Stats) {
    for phase in &more.phases {
        match all.phases.iter_mut().find(|known| known.name == phase.name) {
            Some(known) => {
                known.elapsed += phase.elapsed;
                known.work += phase.work;
                known.span += phase.span;
            }
            None => all.phases.push(*phase),
        }
    }
    all.counters += more.counters;
    all.peak_index_bytes = all.peak_index_bytes.max(more.peak_index_bytes);
}

pub fn stats(stats: &Stats, results: (&str, u64)) {
    let [fetch, read, format, pack, write] = *STAGES.lock();
    let mut rows = vec![("read", read)];
    rows.extend(
        stats
            .phases
            .iter()
            .map(|phase| (phase.name, [phase.elapsed, phase.work, phase.span])),
    );
    rows.extend((format[1] > Duration::ZERO).then_some(("format", format)));
    let [elapsed, mut work, mut span] =
        [0, 1, 2].map(|at| rows.iter().map(|(_, times)| times[at]).sum::<Duration>());
    // A thread beside a phase lengthens the span by as much as it outlasts that phase.
    let last = rows.last().map_or(Duration::ZERO, |(_, times)| times[2]);
    span += fetch[2].saturating_sub(read[2]) + (pack[2] + write[2]).saturating_sub(last);
    work += fetch[1] + pack[1] + write[1];
    rows.extend(
        [("+ fetch", fetch), ("+ pack", pack), ("+ write", write)]
            .into_iter()
            .filter(|(_, times)| times[1] > Duration::ZERO),
    );
    say(format_args!(
        "{:<8}{:>12}{:>12}{:>12}",
        "phase", "elapsed s", "work s", "span s"
    ));
    for (name, times) in rows.into_iter().chain([("total", [elapsed, work, span])]) {
        let [elapsed, work, span] = times.map(|time| time.as_secs_f64());
        say(format_args!(
            "{name:<8}{elapsed:>12.4}{work:>12.4}{span:>12.4}"
        ));
    }
    let figures = [
        ("work / span", format!("{:.1}", work.div_duration_f64(span))),
        ("threads", stats.threads.to_string()),
        ("vector level", stats.simd.to_string()),
        ("peak index", HumanBytes(stats.peak_index_bytes).to_string()),
    ];
    let steps = counters(&stats.counters)
        .into_iter()
        .map(|(name, count)| (name.replace('_', " "), count));
    let counts = steps
        .filter(|&(_, count)| count > 0)
        .chain([(results.0.to_owned(), results.1)]);
    let figures = figures.map(|(name, figure)| (name.to_owned(), figure));
    for (name, figure) in figures
        .into_iter()
        .chain(counts.map(|(name, count)| (name, HumanCount(count).to_string())))
    {
        say(format_args!("{name:<20}{figure:>24}"));
    }
    scores(&stats.scores);
}

/// The pairs at each score and from it on, with a bar that grows by four for each factor of ten.
fn scores(scores: &[(i32, u64)]) {
    let (Some(&(lowest, _)), Some(&(highest, _))) = (scores.first(), scores.last()) else {
        return;
    };
    say(format_args!(
        "{:<8}{:>18}{:>18}",
        "score", "pairs", "from here on"
    ));
    let mut remaining: u64 = scores.iter().map(|&(_, pairs)| pairs).sum();
    for score in lowest..=highest {
        let pairs = scores
            .iter()
            .find(|&&(other, _)| other == score)
            .map_or(0, |&(_, pairs)| pairs);
        let bar = "#".repeat((4.0 * (pairs as f64 + 1.0).log10()).round() as usize);
        let line = format!(
            "{score:<8}{:>18}{:>18}  {bar}",
            HumanCount(pairs).to_string(),
            HumanCount(remaining).to_string()
        );
        say(line.trim_end());
        remaining -= pairs;
    }
}
