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
    &["search", "reference", "reduce"],
    &["pipeline"],
    &["api"],
    &["internals"],
];

fn source() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

fn files(path: &Path) -> Vec<PathBuf> {
    match path.read_dir() {
        Ok(folder) => folder.flat_map(|entry| files(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.to_owned()],
    }
}

/// The word after each `prefix` in a file's code. It is empty before a brace.
fn words_after(prefix: &str, file: &Path) -> Vec<String> {
    let text = std::fs::read_to_string(file).unwrap();
    let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
    let word = |rest: &str| rest.chars().take_while(|&symbol| symbol.is_alphanumeric() || symbol == '_').collect();
    code.flat_map(|line| line.split(prefix).skip(1).map(word)).collect()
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
                assert!(used == module || is_below, "{} imports crate::{used}", file.display());
            }
        }
    }
}
