//! The bytes of an input, decompressed. What they are goes by their first bytes, not by the name.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use anyhow::{Result, anyhow, bail};

use crate::args::Format;

/// Enough for every format's signature.
const HEAD_BYTES: u64 = 16;
/// Accepts the largest window that `zstd --long` writes.
const MAX_ZSTD_WINDOW_LOG: u32 = if usize::BITS < 64 { 30 } else { 31 };

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Compression {
    None,
    Gzip,
    Zstd,
}

/// The extension in lower case, under one for compression.
pub fn extension(path: &Path) -> (String, Compression) {
    let last = |path: &Path| path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    match last(path).as_str() {
        "gz" | "bgz" => (last(&path.with_extension("")), Compression::Gzip),
        "zst" | "zstd" => (last(&path.with_extension("")), Compression::Zstd),
        other => (other.to_owned(), Compression::None),
    }
}

pub(super) struct Source {
    pub head: Vec<u8>,
    /// Everything, from the first byte on.
    reader: Box<dyn Read>,
    compression: Compression,
    /// The same bytes, if they are a plain file that can be read at any offset.
    pub file: Option<File>,
}

impl Source {
    pub fn open(path: &Path) -> Result<Self> {
        let raw = if path == "-" {
            Source::new(Box::new(io::stdin()), Compression::None)?
        } else {
            let file = File::open(path).map_err(|cause| anyhow!("cannot open it: {cause}; check the path"))?;
            let about = file.metadata()?;
            if about.is_dir() {
                bail!("this is a folder (a directory), not a file; name one of the files in it");
            }
            // Files under /proc have text but no size.
            let seekable = (about.is_file() && about.len() > 0).then(|| file.try_clone()).transpose()?;
            Source { file: seekable, ..Source::new(Box::new(file), Compression::None)? }
        };
        match raw.head[..] {
            [0x1F, 0x8B, ..] => Source::new(Box::new(flate2::read::MultiGzDecoder::new(raw.reader)), Compression::Gzip),
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => {
                let mut decoder = zstd::Decoder::new(raw.reader)?;
                decoder.window_log_max(MAX_ZSTD_WINDOW_LOG)?;
                Source::new(Box::new(decoder), Compression::Zstd)
            }
            [] | [0x1F] | [0x28] | [0x28, 0xB5] | [0x28, 0xB5, 0x2F] if extension(path).1 != Compression::None => {
                bail!("the compressed file is truncated; copy or download it again")
            }
            _ => Ok(raw),
        }
    }

    pub fn new(reader: Box<dyn Read>, compression: Compression) -> Result<Self> {
        let mut source = Source { head: Vec::new(), reader, compression, file: None };
        let mut head = Vec::new();
        source.read(&mut head, HEAD_BYTES)?;
        Ok(Source { head: head.clone(), reader: Box::new(Cursor::new(head).chain(source.reader)), ..source })
    }

    /// The format of a file that is not text, whatever it is called.
    pub fn evident_format(&self) -> Result<Option<Format>> {
        match self.head[..] {
            // In a Parquet file, a Thrift structure follows. In a list of genes, a line break may.
            [b'P', b'A', b'R', b'1', 0x15 | 0x19 | 0x26 | 0x00, ..] => Ok(Some(Format::Parquet)),
            [b'P', b'K', 3, 4, ..] => Ok(Some(Format::Xlsx)),
            [0xD0, 0xCF, 0x11, 0xE0, ..] => {
                bail!("this is an .xls or a password-protected workbook; save it as plain .xlsx")
            }
            [0xFD, b'7', b'z', b'X', b'Z', ..] => {
                bail!("this is an xz file, which is not read; pipe it in from `xzcat`")
            }
            [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => {
                bail!("this is a bzip2 file, which is not read; pipe it in from `bzcat`")
            }
            _ => Ok(None),
        }
    }

    /// Appends `wanted` bytes, or fewer at the end, and returns their number.
    pub fn read(&mut self, bytes: &mut Vec<u8>, wanted: u64) -> Result<u64> {
        let read = self.reader.by_ref().take(wanted).read_to_end(bytes);
        read.map(|count| count as u64).map_err(|cause| {
            let kind = match self.compression {
                Compression::Gzip if cause.raw_os_error().is_none() => "gzip",
                Compression::Zstd if cause.raw_os_error().is_none() => "zstd",
                _ => return anyhow!("cannot read it: {cause}"),
            };
            let state = if cause.kind() == io::ErrorKind::UnexpectedEof { "truncated" } else { "truncated or damaged" };
            anyhow!("the {kind} data is {state} ({cause}); copy or download the file again")
        })
    }

    /// For formats that are read from their end. A pipe is first copied to an unnamed file.
    pub fn into_seekable(mut self) -> Result<File> {
        if let Some(file) = self.file {
            return Ok(file);
        }
        let spooled = |cause| anyhow!("cannot copy it to the temporary folder: {cause}; free some space or set TMPDIR");
        let (mut file, mut bytes) = (tempfile::tempfile().map_err(spooled)?, Vec::new());
        while self.read(&mut bytes, 1 << 20)? > 0 {
            io::Write::write_all(&mut file, &bytes).map_err(spooled)?;
            bytes.clear();
        }
        Ok(file)
    }
}
