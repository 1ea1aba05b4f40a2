//! Imports go one way.

use std::path::{Path, PathBuf};

/// From the bottom up. A module imports only from the rows below its own.
const LAYERS: &[&[&str]] = &[
    &["base"],
    &["rules"],
    &["fold"],
    &["corpus"],
    &["verify"],
    &["plan", "index"],
    &["search", "trigram", "reference", "reduce"],
    &["pipeline"],
    &["records"],
    &["api"],
    &["internals"],
];

fn source() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

fn files(path: &Path) -> Vec<PathBuf> {
    match path.read_dir() {
        Ok(folder) => folder
            .flat_map(|entry| files(&entry.unwrap().path()))
            .collect(),
        Err(_) => vec![path.to_owned()],
    }
}

/// The word after each `prefix` in a file's code, or the first of each path in braces there.
fn words_after(prefix: &str, file: &Path) -> Vec<String> {
    let text = std::fs::read_to_string(file).unwrap();
    let code = text
        .lines()
        .filter(|line| !line.trim_start().starts_with("//"));
    let word = |rest: &str| {
        rest.chars()
            .take_while(|&symbol| symbol.is_alphanumeric() || symbol == '_')
            .collect()
    };
    let words = |rest: &str| -> Vec<String> {
        rest.strip_prefix('{').map_or(vec![word(rest)], |paths| {
            paths.split(", ").map(word).collect()
        })
    };
    code.flat_map(|line| line.split(prefix).skip(1).flat_map(words))
        .collect()
}

#[test]
fn no_module_imports_upward_or_sideways() {
    let layer = |module: &str| LAYERS.iter().position(|row| row.contains(&module));
    for entry in source().read_dir().unwrap().map(Result::unwrap) {
        let module = entry.file_name().into_string().unwrap();
        if module == "bin" || module == "lib.rs" {
            continue;
        }
        let own = layer(&module).unwrap_or_else(|| panic!("{module} has no layer"));
        for file in files(&entry.path()) {
            for used in words_after("crate::", &file) {
                let is_below = layer(&used).is_some_and(|layer| layer < own);
                assert!(
                    used == module || is_below,
                    "{} imports crate::{used}",
                    file.display()
                );
            }
        }
    }
}

/// Follows the imports among the files and folders of `folder`.
fn assert_no_circle(folder: &Path) {
    let name = |path: &Path| path.file_stem().unwrap().to_str().unwrap().to_owned();
    let entries: Vec<PathBuf> = folder
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| name(path) != "mod")
        .collect();
    let imports = |entry: &PathBuf| match entry.is_dir() {
        true => files(entry)
            .iter()
            .flat_map(|file| words_after("crate::search::", file))
            .collect(),
        false => words_after("super::", entry),
    };
    let mut left: Vec<(String, Vec<String>)> = entries
        .iter()
        .map(|entry| (name(entry), imports(entry)))
        .collect();
    // An import that names no sibling is never resolved, so each must name its file.
    while let Some(at) = left.iter().position(|(_, imports)| imports.is_empty()) {
        let (done, _) = left.swap_remove(at);
        left.iter_mut()
            .for_each(|(_, imports)| imports.retain(|import| *import != done));
    }
    assert!(left.is_empty(), "in {}: {left:?}", folder.display());
    entries
        .iter()
        .filter(|entry| entry.is_dir())
        .for_each(|folder| assert_no_circle(folder));
}

#[test]
fn the_files_of_the_search_form_no_circle() {
    assert_no_circle(&source().join("search"));
}
