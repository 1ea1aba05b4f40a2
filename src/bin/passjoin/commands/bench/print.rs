//! The figures as a table for people, or as JSON for scripts.

use indicatif::{HumanBytes, HumanCount};
use passjoin::Simd;

use super::dataset::Dataset;
use super::trial::Trial;

pub struct Machine {
    pub processor: String,
    pub cores: usize,
    pub simd: Simd,
}

impl Machine {
    pub fn detect(simd: Simd) -> Self {
        let linux = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let named = linux.lines().find_map(|line| {
            Some(
                line.strip_prefix("model name")?
                    .split_once(':')?
                    .1
                    .to_owned(),
            )
        });
        let apple = || {
            let asked = std::process::Command::new("sysctl")
                .args(["-n", "machdep.cpu.brand_string"])
                .output();
            String::from_utf8(asked.ok().filter(|answer| answer.status.success())?.stdout).ok()
        };
        Machine {
            processor: named
                .or_else(apple)
                .map_or(std::env::consts::ARCH.into(), |name| name.trim().to_owned()),
            cores: std::thread::available_parallelism().map_or(1, usize::from),
            simd: if simd == Simd::Auto {
                Simd::available()[0]
            } else {
                simd
            },
        }
    }

    pub fn describe(&self) -> String {
        format!(
            "{}, {} cores, vector level {}",
            self.processor, self.cores, self.simd
        )
    }
}

/// Three significant digits, with k, M or G.
pub fn short(number: f64) -> String {
    let (scale, unit) = [(1e9, "G"), (1e6, "M"), (1e3, "k")]
        .into_iter()
        .find(|&(scale, _)| number >= scale)
        .unwrap_or((1.0, ""));
    let rounded: f64 = format!("{:.2e}", number / scale).parse().unwrap_or(number);
    format!("{rounded}{unit}")
}

fn columns(with_methods: bool) -> &'static [(&'static str, usize)] {
    const ALL: [(&str, usize); 16] = [
        ("rows", 9),
        ("k", 3),
        ("threads", 7),
        ("seconds", 8),
        ("spread", 6),
        ("strings/s", 9),
        ("pairs/s", 7),
        ("speed-up", 8),
        ("efficiency", 10),
        ("index", 10),
        ("pairs", 11),
        ("selection", 11),
        ("verification", 12),
        ("substrings", 10),
        ("candidates", 10),
        ("DP cells", 8),
    ];
    if with_methods { &ALL } else { &ALL[..11] }
}

pub fn heading(dataset: &Dataset, with_methods: bool) -> String {
    let names: Vec<String> = columns(with_methods)
        .iter()
        .map(|(name, width)| format!("{name:>width$}"))
        .collect();
    format!("\n{}\n{}\n", dataset.describe(), names.join(" "))
}

pub fn row(trial: &Trial, with_methods: bool) -> String {
    let (counters, (selection, verification)) = (trial.stats.counters, trial.method.names());
    let cells = [
        HumanCount(trial.rows as u64).to_string(),
        trial.k.to_string(),
        trial.method.threads().to_string(),
        format!("{:.4}", trial.median()),
        format!("{:.0}%", 100.0 * trial.spread()),
        short(trial.rows as f64 / trial.median()),
        short(trial.answer.pairs as f64 / trial.median()),
        format!("{:.2}", trial.speedup),
        format!("{:.0}%", 100.0 * trial.efficiency()),
        HumanBytes(trial.stats.peak_index_bytes).to_string(),
        HumanCount(trial.answer.pairs).to_string(),
        selection.into(),
        verification.into(),
        short(counters.substrings as f64),
        short(counters.candidates as f64),
        short(counters.dp_cells as f64),
    ];
    let cells = cells
        .iter()
        .zip(columns(with_methods))
        .map(|(cell, (_, width))| format!("{cell:>width$}"));
    cells.collect::<Vec<_>>().join(" ") + "\n"
}

pub fn json(trial: &Trial, dataset: &Dataset, machine: &Machine) -> String {
    let (counters, (selection, verification)) = (trial.stats.counters, trial.method.names());
    let object = serde_json::json!({
        "data": dataset.name,
        "generated": dataset.is_generated,
        "rows": trial.rows,
        "k": trial.k,
        "threads": trial.method.threads(),
        "selection": selection,
        "verification": verification,
        "seconds": trial.median(),
        "spread": trial.spread(),
        "runs": trial.seconds.len(),
        "strings_per_second": trial.rows as f64 / trial.median(),
        "pairs_per_second": trial.answer.pairs as f64 / trial.median(),
        "speedup": trial.speedup,
        "efficiency": trial.efficiency(),
        "pairs": trial.answer.pairs,
        "substrings": counters.substrings,
        "candidates": counters.candidates,
        "dp_cells": counters.dp_cells,
        "index_bytes": trial.stats.peak_index_bytes,
        "processor": machine.processor,
        "simd": trial.stats.simd.to_string(),
    });
    format!("{object}\n")
}
