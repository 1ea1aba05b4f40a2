//! What `--stats` prints.

use std::time::Duration;

use indicatif::HumanBytes;
use passjoin::Stats;
use passjoin::files::stages::{Stage, Times, times};
use passjoin::internals::{Learnt, counters};
use passjoin::job::Comparison;
use passjoin::table::counted;

use crate::terminal::say;

/// Adds to `all` what another join of the same command did.
pub fn add(all: &mut Stats, more: &Stats) {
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

/// The result has `count` of `noun`.
pub fn print(stats: &Stats, noun: &str, count: u64) {
    let total = print_phases(stats);
    line(
        "work / span",
        format!("{:.1}", total.work.div_duration_f64(total.span)),
    );
    line("threads", stats.threads.to_string());
    line("vector level", stats.simd.to_string());
    line("peak index", HumanBytes(stats.peak_index_bytes).to_string());
    for (name, count) in counters(&stats.counters)
        .into_iter()
        .filter(|&(_, count)| count > 0)
    {
        line(&name.replace('_', " "), counted(count));
    }
    line(noun, counted(count));
    print_scores(&stats.scores);
}

fn line(name: &str, figure: String) {
    say(format_args!("{name:<20}{figure:>24}"));
}

/// What each state of each column says, if anything was learnt.
pub fn print_learnt(learnt: Option<&Learnt>, compare: &[Comparison]) {
    let Some(learnt) = learnt else {
        return;
    };
    let names = compare.iter().map(|column| column.name.chars().count());
    let width = names.fold("column".len(), usize::max) + 2;
    say(format_args!(
        "{:<width$}{:<12}{:>14}{:>14}{:>8}",
        "column", "state", "of true pairs", "of all pairs", "bits"
    ));
    for (column, worths) in compare.iter().zip(&learnt.columns) {
        for worth in worths {
            say(format_args!(
                "{:<width$}{:<12}{:>13.1}%{:>13.4}%{:>+8.1}",
                column.name,
                worth.state.name(),
                100.0 * worth.of_true_pairs,
                100.0 * worth.by_chance,
                worth.bits()
            ));
        }
    }
    line("learnt from pairs", counted(learnt.examples.round() as u64));
    line(
        "expected false pairs",
        format!("{:.1} of {}", learnt.false_pairs, counted(learnt.pairs)),
    );
}

/// Returns their total.
fn print_phases(stats: &Stats) -> Times {
    let has_run = |(_, times): &(&str, Times)| times.work > Duration::ZERO;
    let read = times(Stage::Read);
    let mut in_turn = vec![("read", read)];
    for phase in &stats.phases {
        in_turn.push((
            phase.name,
            Times {
                elapsed: phase.elapsed,
                work: phase.work,
                span: phase.span,
            },
        ));
    }
    in_turn.extend(Some(("format", times(Stage::Format))).filter(has_run));
    let sum = |part: fn(&Times) -> Duration| in_turn.iter().map(|(_, times)| part(times)).sum();
    let mut total = Times {
        elapsed: sum(|times| times.elapsed),
        work: sum(|times| times.work),
        span: sum(|times| times.span),
    };

    // A thread beside a phase lengthens the span by as much as it outlasts that phase.
    let [fetch, pack, write] = [Stage::Fetch, Stage::Pack, Stage::Write].map(times);
    let last = in_turn
        .last()
        .map_or(Duration::ZERO, |(_, times)| times.span);
    total.span +=
        fetch.span.saturating_sub(read.span) + (pack.span + write.span).saturating_sub(last);
    total.work += fetch.work + pack.work + write.work;
    let beside = [("+ fetch", fetch), ("+ pack", pack), ("+ write", write)]
        .into_iter()
        .filter(has_run);

    say(format_args!(
        "{:<8}{:>12}{:>12}{:>12}",
        "phase", "elapsed s", "work s", "span s"
    ));
    for (name, times) in in_turn.into_iter().chain(beside).chain([("total", total)]) {
        let [elapsed, work, span] =
            [times.elapsed, times.work, times.span].map(|time| time.as_secs_f64());
        say(format_args!(
            "{name:<8}{elapsed:>12.4}{work:>12.4}{span:>12.4}"
        ));
    }
    total
}

/// The pairs at each score and from it on, with a bar that grows by four for each factor of ten.
fn print_scores(scores: &[(i32, u64)]) {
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
        say(format!(
            "{score:<8}{:>18}{:>18}  {bar}",
            counted(pairs),
            counted(remaining)
        )
        .trim_end());
        remaining -= pairs;
    }
}
