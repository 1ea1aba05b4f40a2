//! Imports go one way.

use std::collections::BTreeSet;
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
    &["table"],
    &["job"],
    &["files"],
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

/// Each path that starts at the start of `tree`, which may branch in braces. Returns the text after it.
fn expand<'t>(mut tree: &'t str, mut path: Vec<String>, paths: &mut Vec<Vec<String>>) -> &'t str {
    loop {
        if let Some(mut branches) = tree.strip_prefix('{') {
            while !branches.starts_with('}') {
                let after = expand(branches.trim_start(), path.clone(), paths);
                branches = after[after.find([',', '}']).unwrap()..]
                    .trim_start_matches(',')
                    .trim_start();
            }
            return &branches[1..];
        }
        let end = tree
            .find(|symbol: char| !symbol.is_alphanumeric() && symbol != '_')
            .unwrap();
        path.push(tree[..end].to_owned());
        match tree[end..].strip_prefix("::") {
            Some(rest) => tree = rest,
            None => {
                paths.push(path);
                return &tree[end..];
            }
        }
    }
}

/// A file's module path, from the `root` of its crate.
fn module(root: &Path, file: &Path) -> Vec<String> {
    let path = file.strip_prefix(root).unwrap().with_extension("");
    let parts = path.iter().map(|part| part.to_str().unwrap().to_owned());
    parts
        .filter(|part| !["mod", "lib", "main"].contains(&part.as_str()))
        .collect()
}

/// What a file names through `crate` or `super`, as paths from the crate's root. Its tests are left out.
fn imports(root: &Path, file: &Path) -> Vec<Vec<String>> {
    let text = std::fs::read_to_string(file).unwrap();
    let lines = text
        .lines()
        .take_while(|line| !line.starts_with("mod tests {"));
    let code: String = lines
        .filter(|line| !line.trim_start().starts_with("//"))
        .flat_map(|line| [line, "\n"])
        .collect();
    let mut paths = Vec::new();
    for keyword in ["crate::", "super::"] {
        for (at, _) in code
            .match_indices(keyword)
            .filter(|&(at, _)| !code[..at].ends_with("::"))
        {
            expand(&code[at..], Vec::new(), &mut paths);
        }
    }
    let absolute = |path: Vec<String>| {
        let mut whole = module(root, file);
        for part in path {
            match part.as_str() {
                "crate" => whole.clear(),
                "super" => drop(whole.pop()),
                _ => whole.push(part),
            }
        }
        whole
    };
    paths.into_iter().map(absolute).collect()
}

fn layer(module: &str) -> Option<usize> {
    LAYERS.iter().position(|row| row.contains(&module))
}

fn library_files() -> Vec<PathBuf> {
    let is_in_a_layer = |file: &PathBuf| {
        file.extension().unwrap() == "rs"
            && !file.starts_with(source().join("bin"))
            && !file.ends_with("src/lib.rs")
    };
    files(&source()).into_iter().filter(is_in_a_layer).collect()
}

#[test]
fn no_module_imports_upward_or_sideways() {
    for file in library_files() {
        let own = &module(&source(), &file)[0];
        let own_layer = layer(own).unwrap_or_else(|| panic!("{own} has no layer"));
        for path in imports(&source(), &file) {
            // What the crate's root exports is the public API.
            let used = layer(&path[0]).or(layer("api")).unwrap();
            assert!(
                path[0] == *own || used < own_layer,
                "{} imports {path:?}",
                file.display()
            );
        }
    }
}

/// Within each folder, the files and subfolders can be put in an order in which each imports only
/// earlier ones. None imports from the `mod.rs` above it, which may import them all.
fn assert_no_circle(root: &Path, sources: &[PathBuf], top: usize) {
    let modules: Vec<Vec<String>> = sources.iter().map(|file| module(root, file)).collect();
    let mut arrows = BTreeSet::new();
    for (file, own) in sources
        .iter()
        .zip(&modules)
        .filter(|(file, _)| !file.ends_with("tests.rs"))
    {
        for path in imports(root, file) {
            let shared = own.iter().zip(&path).take_while(|(a, b)| a == b).count();
            if shared < top || shared == own.len() || shared == path.len() {
                continue;
            }
            let sibling = &path[..=shared];
            let is_module = modules.iter().any(|module| module.starts_with(sibling));
            assert!(
                is_module,
                "{} imports {path:?} from the module above it",
                file.display()
            );
            arrows.insert((own[..=shared].join("::"), sibling.join("::")));
        }
    }
    assert!(arrows.len() > 10, "the imports were not found");
    while let Some(leaf) = arrows
        .iter()
        .find(|(_, to)| arrows.iter().all(|(from, _)| from != to))
        .cloned()
    {
        arrows.remove(&leaf);
    }
    assert!(arrows.is_empty(), "these lead into a circle: {arrows:#?}");
}

#[test]
fn no_files_form_a_circle() {
    assert_no_circle(&source(), &library_files(), 1);
    let program = source().join("bin/passjoin");
    assert_no_circle(&program, &files(&program), 0);
}
