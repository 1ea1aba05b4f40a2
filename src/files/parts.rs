//! Which files of a folder are the parts of its table.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

/// Deeper than any partitioning, so a link that leads back up is found.
const MAX_DEPTH: usize = 32;

pub(super) struct Listing {
    /// The data files, in order of path.
    pub files: Vec<PathBuf>,
    /// The folder itself, and those within it that are searched for more.
    pub folders: Vec<PathBuf>,
}

/// Whether a file of this name is left out, as `_SUCCESS` and checksums are.
pub(super) fn is_hidden(name: &std::ffi::OsStr) -> bool {
    matches!(name.as_encoded_bytes(), [b'_' | b'.', ..])
}

pub(super) fn list(root: &Path) -> Result<Listing> {
    let mut listing = Listing {
        files: Vec::new(),
        folders: Vec::new(),
    };
    let mut waiting = vec![(root.to_owned(), 0)];
    while let Some((folder, depth)) = waiting.pop() {
        if depth > MAX_DEPTH {
            bail!(
                "its folders are nested more than {MAX_DEPTH} deep; remove the link that leads back up"
            );
        }
        for entry in folder
            .read_dir()
            .with_context(|| format!("cannot list {}", folder.display()))?
        {
            let entry = entry?;
            let name = entry.file_name();
            // A partitioning column's name may start with an underscore.
            let is_partition = name.as_encoded_bytes().contains(&b'=');
            match entry.path().is_dir() {
                true if !is_hidden(&name) || is_partition => {
                    waiting.push((entry.path(), depth + 1))
                }
                false if !is_hidden(&name) => listing.files.push(entry.path()),
                _ => {}
            }
        }
        listing.folders.push(folder);
    }
    listing.files.sort();
    Ok(listing)
}

/// Some tables keep deleted and replaced rows in their files, and only a log says which rows are live.
pub(super) fn refuse_versioned_tables(root: &Path, listing: &Listing) -> Result<()> {
    // A partition of such a table has the same fault as the whole, and its log is further up.
    let root = root.canonicalize()?;
    for folder in root
        .ancestors()
        .skip(1)
        .chain(listing.folders.iter().map(PathBuf::as_path))
    {
        if let Some(kind) = versioned_kind(folder) {
            bail!(
                "{} is {kind} table, whose files also hold rows that were deleted or replaced; export its current \
                 rows to plain Parquet, with Spark, DuckDB or Polars, and read that",
                folder.display()
            );
        }
    }
    Ok(())
}

fn versioned_kind(folder: &Path) -> Option<&'static str> {
    let has = |name: &str| folder.join(name).is_dir();
    let any_name = |folder: &Path, test: fn(&str) -> bool| {
        let mut entries = folder.read_dir().into_iter().flatten().flatten();
        entries.any(|entry| test(&entry.file_name().to_string_lossy()))
    };
    let name = folder.file_name().unwrap_or_default().to_string_lossy();
    if has("_delta_log") {
        Some("a Delta Lake")
    } else if has(".hoodie") {
        Some("a Hudi")
    } else if any_name(&folder.join("metadata"), |name| {
        name.contains(".metadata.json")
    }) {
        Some("an Iceberg")
    } else if has("snapshot") && has("manifest") && has("schema") {
        Some("a Paimon")
    } else if name.starts_with("delete_delta_") {
        Some("part of a transactional Hive")
    } else {
        None
    }
}
