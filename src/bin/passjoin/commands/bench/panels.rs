//! Which charts the trials make.

use super::trial::{Method, SELECTIONS, Trial, VERIFICATIONS};

pub struct Line {
    pub name: String,
    pub points: Vec<(f64, f64)>,
    /// A line to compare with, which was not measured.
    pub is_ideal: bool,
}

pub struct Panel {
    pub title: &'static str,
    pub x_label: &'static str,
    pub y_label: &'static str,
    pub is_log: bool,
    pub lines: Vec<Line>,
}

/// A line for each name that `point` gives, in the order of the trials.
fn lines<'a>(
    trials: impl Iterator<Item = &'a Trial>,
    point: impl Fn(&Trial) -> Option<(String, f64, f64)>,
) -> Vec<Line> {
    let mut lines: Vec<Line> = Vec::new();
    for (name, x, y) in trials.filter_map(point) {
        match lines.iter_mut().find(|line| line.name == name) {
            Some(line) => line.points.push((x, y)),
            None => lines.push(Line {
                name,
                points: vec![(x, y)],
                is_ideal: false,
            }),
        }
    }
    lines
        .iter_mut()
        .for_each(|line| line.points.sort_by(|a, b| a.0.total_cmp(&b.0)));
    lines
}

pub fn of(trials: &[Trial]) -> Vec<Panel> {
    let rows = trials.iter().map(|trial| trial.rows).max().unwrap_or(0);
    let threads = || trials.iter().map(|trial| trial.method.threads());
    let (fewest, most) = (threads().min().unwrap_or(1), threads().max().unwrap_or(1));
    let whole = || trials.iter().filter(|trial| trial.rows == rows);
    let by_k = |trial: &Trial, x: usize, y: f64| {
        matches!(trial.method, Method::Engine { .. })
            .then(|| (format!("k = {}", trial.k), x as f64, y))
    };
    let mut panels = Vec::new();
    let mut add = |title, x_label, y_label, is_log, lines| {
        panels.push(Panel {
            title,
            x_label,
            y_label,
            is_log,
            lines,
        })
    };

    let has_methods = trials
        .iter()
        .any(|trial| matches!(trial.method, Method::Paper { .. }));
    if has_methods {
        let selections = lines(whole(), |trial| match trial.method {
            Method::Paper {
                selection,
                verification: 3,
            } => Some((
                SELECTIONS[selection].1.into(),
                trial.k.into(),
                trial.stats.counters.substrings as f64,
            )),
            _ => None,
        });
        add(
            "Selection",
            "threshold k",
            "substrings selected (log)",
            true,
            selections,
        );
        let verifications = lines(whole(), |trial| {
            let name = match trial.method {
                Method::Paper {
                    selection: 3,
                    verification,
                } => VERIFICATIONS[verification].1.into(),
                Method::Paper { .. } => return None,
                Method::Engine { threads } => Some(format!("engine, -t {threads}"))
                    .filter(|_| [1, most].contains(&threads))?,
            };
            Some((name, trial.k.into(), trial.median()))
        });
        add(
            "Verification",
            "threshold k",
            "seconds (log)",
            true,
            verifications,
        );
    }
    let has_sizes = trials.iter().any(|trial| trial.rows != rows);
    if has_sizes {
        let widest = trials.iter().filter(|trial| trial.method.threads() == most);
        add(
            "Growth",
            "rows",
            "seconds (log)",
            true,
            lines(widest, |trial| by_k(trial, trial.rows, trial.median())),
        );
    }
    if !has_methods && !has_sizes {
        let rates = lines(whole(), |trial| {
            by_k(trial, trial.method.threads(), rows as f64 / trial.median())
        });
        add(
            "Throughput",
            "threads",
            "strings a second (log)",
            true,
            rates,
        );
    }
    if most > 1 || !has_methods && !has_sizes {
        let mut speedups = lines(whole(), |trial| {
            by_k(trial, trial.method.threads(), trial.speedup)
        });
        let points = [fewest, most]
            .map(|threads| (threads as f64, threads as f64))
            .to_vec();
        speedups.push(Line {
            name: "ideal".into(),
            points,
            is_ideal: true,
        });
        add(
            "Speed-up",
            "threads",
            "times as fast as one thread",
            false,
            speedups,
        );
    }
    panels
}
