//! The format that the flags ask for. A file never holds something other than its name says.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::compress::Codec;
use crate::files::format::{Extensions, Format, OutputFormat};
use crate::table::Usage;

/// Formats that people may expect from a name, and that are not written.
const UNWRITTEN: &str = "7z arrows avro bam br brotli bzip2 cram db dbf docx dta duckdb h5 hdf5 htm html lz lz4 lzma \
    npy npz orc pdf pickle pkl rar rds sam sav snappy sqlite sqlite3 tar tbz2 tgz txz xml yaml yml z";

#[derive(Clone, Default)]
pub struct WriteOptions {
    /// `None` and `-` are standard output.
    pub path: Option<PathBuf>,
    pub format: Option<OutputFormat>,
    pub escape_formulas: bool,
}

/// What the options say of the file. `None` leaves a choice to the command.
pub(super) struct Asked {
    pub format: Option<OutputFormat>,
    pub delimiter: Option<u8>,
    pub codec: Option<Codec>,
    /// Whether Parquet's pages are packed with gzip, in place of Snappy.
    pub gzips_pages: bool,
    pub extension: String,
}

impl WriteOptions {
    pub fn file(&self) -> Option<&Path> {
        self.path.as_deref().filter(|&path| path != "-")
    }

    pub(super) fn asked(&self) -> Result<Asked> {
        let Extensions {
            format: extension,
            packing,
        } = self.file().map(telling_extensions).unwrap_or_default();
        let format = self
            .format
            .map_or_else(|| by_extension(&extension), |format| Ok(Some(format)))?;
        // This is how pandas names a Parquet file whose pages are packed with gzip.
        let gzips_pages =
            format == Some(OutputFormat::Parquet) && packing.as_deref() == Some("gzip");
        let codec = match packing.as_deref().filter(|_| !gzips_pages) {
            None => None,
            Some("gz" | "gzip") => Some(Codec::Gzip),
            Some("bgz") => Some(Codec::Bgzf),
            Some("zst" | "zstd") => Some(Codec::Zstd),
            Some(other) => bail!(Usage(format!(
                ".{other} cannot be written; use .gz or .zst"
            ))),
        };
        let delimiter = match format {
            Some(OutputFormat::Csv) if extension == "psv" && self.format.is_none() => Some(b'|'),
            Some(OutputFormat::Csv) => Some(b','),
            Some(OutputFormat::Tsv) => Some(b'\t'),
            _ => None,
        };
        Ok(Asked {
            format,
            delimiter,
            codec,
            gzips_pages,
            extension,
        })
    }
}

fn is_unwritten(extension: &str) -> bool {
    UNWRITTEN.split(' ').any(|unwritten| unwritten == extension)
}

/// In `out.parquet.tmp`, the last extension says nothing, and the one before it names the format.
fn telling_extensions(path: &Path) -> Extensions {
    let own = Extensions::of(path);
    let says_nothing = own.packing.is_none()
        && Format::of_extension(&own.format).is_none()
        && !is_unwritten(&own.format);
    let earlier = Extensions::of(&path.with_extension(""));
    if says_nothing && Format::of_extension(&earlier.format).is_some() {
        earlier
    } else {
        own
    }
}

fn by_extension(extension: &str) -> Result<Option<OutputFormat>> {
    if is_unwritten(extension) {
        bail!(Usage(format!(
            ".{extension} cannot be written; use .csv, .tsv, .jsonl, .parquet, .arrow or .xlsx"
        )));
    }
    Ok(match Format::of_extension(extension) {
        None | Some(Format::Lines) => None,
        Some(Format::Xlsx) if extension == "xlsx" => Some(OutputFormat::Xlsx),
        Some(Format::Xlsx) => bail!(Usage(format!(
            ".{extension} cannot be written; for a workbook, use .xlsx"
        ))),
        Some(format) => Some(format.into()),
    })
}
