//! `Index` beside the `symspell` and `fst` crates, on one thread, for all matches within 2 edits.
//!
//! `WORDS=words.txt cargo bench --bench lookup` uses a file of lines in place of generated strings.

mod shared;

use std::time::Instant;

use fst::{IntoStreamer, Streamer};
use symspell::{SymSpell, UnicodeStringStrategy, Verbosity};

const K: u32 = 2;

/// Only Linux says this so plainly. Elsewhere the figure is left out.
fn resident_megabytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes = status
        .lines()
        .find_map(|line| line.strip_prefix("RssAnon:"))?
        .split_whitespace()
        .next()?;
    Some(kilobytes.parse::<f64>().ok()? / 1024.0)
}

fn measure<T>(
    name: &str,
    queries: &[String],
    build: impl FnOnce() -> T,
    search: impl Fn(&T, &str) -> usize,
) -> T {
    let before = resident_megabytes();
    let start = Instant::now();
    let index = build();
    let built = start.elapsed().as_secs_f64();
    let grown = resident_megabytes()
        .zip(before)
        .map_or("?".into(), |(after, before)| {
            format!("{:.0}", after - before)
        });
    let start = Instant::now();
    let matches: usize = queries.iter().map(|query| search(&index, query)).sum();
    let rate = queries.len() as f64 / start.elapsed().as_secs_f64();
    println!("{name:<10}{built:>9.2}{grown:>11}{rate:>11.0}{matches:>10}");
    index
}

/// Words with up to two symbols changed, added or dropped.
fn misspelt(words: &[String], count: usize) -> Vec<String> {
    let mut random = fastrand::Rng::with_seed(1);
    let query = |_| {
        let mut symbols: Vec<char> = words[random.usize(..words.len())].chars().collect();
        for _ in 0..random.u32(..=K) {
            let at = random.usize(..=symbols.len());
            let end = symbols.len().min(at + random.usize(..2));
            symbols.splice(at..end, random.bool().then(|| random.lowercase()));
        }
        String::from_iter(symbols)
    };
    (0..count).map(query).collect()
}

fn main() {
    let words: Vec<String> = match std::env::var("WORDS") {
        Ok(path) => std::fs::read_to_string(path)
            .unwrap()
            .lines()
            .map(String::from)
            .collect(),
        Err(_) => shared::SHAPES[0].generate(shared::SHAPES[0].rows / 40),
    };
    let origin = std::env::var("WORDS")
        .unwrap_or_else(|_| format!("{} (generated)", shared::SHAPES[0].name));
    let queries = misspelt(&words, words.len().div_ceil(30));
    println!(
        "{origin}: {} strings, {} queries\n{:<10}{:>9}{:>11}{:>11}{:>10}",
        words.len(),
        queries.len(),
        "",
        "build s",
        "memory MB",
        "queries/s",
        "matches"
    );

    // Each index stays alive, so that the next cannot hide in memory that it freed.
    let build = || {
        passjoin::Join::within(&words)
            .max_distance(K)
            .threads(1)
            .index()
            .unwrap()
    };
    let _ours = measure("passjoin", &queries, build, |index, query| {
        index.search(query).len()
    });

    let mut sorted: Vec<&String> = words.iter().collect();
    sorted.sort_unstable();
    let _fst = measure(
        "fst",
        &queries,
        || fst::Set::from_iter(&sorted).unwrap(),
        |set, query| {
            let automaton =
                fst::automaton::Levenshtein::new_with_limit(query, K, usize::MAX).unwrap();
            let mut found = set.search(automaton).into_stream();
            std::iter::from_fn(|| found.next().map(drop)).count()
        },
    );

    let build = || {
        let mut speller: SymSpell<UnicodeStringStrategy> = SymSpell::default();
        words
            .iter()
            .for_each(|word| _ = speller.load_dictionary_line(&format!("{word}\t1"), 0, 1, "\t"));
        speller
    };
    measure("symspell", &queries, build, |speller, query| {
        speller.lookup(query, Verbosity::All, K.into()).len()
    });
}
