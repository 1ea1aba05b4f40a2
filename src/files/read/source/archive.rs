//! The one data file in a zip archive, as a stream.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use anyhow::{Result, anyhow, bail};
use flate2::CrcReader;
use flate2::bufread::DeflateDecoder;
use zip::{CompressionMethod, ZipArchive};

use super::unpack::{self, Stream};
use crate::files::format::Format;
use crate::files::read::notes::Notes;
use crate::table::{listed, quoted};

const WORKBOOK_PARTS: [&str; 3] = [
    "[Content_Types].xml",
    "_rels/.rels",
    "META-INF/manifest.xml",
];

fn damaged(cause: impl std::fmt::Display) -> anyhow::Error {
    anyhow!(
        "this is not a whole workbook or zip archive: it is truncated or damaged ({cause}); copy or save it again"
    )
}

/// Its name and its bytes. `None` if the archive is a workbook.
pub(super) fn only_data_file(file: &File, notes: &Notes) -> Result<Option<(String, Stream)>> {
    let mut archive = ZipArchive::new(file).map_err(damaged)?;
    if WORKBOOK_PARTS
        .iter()
        .any(|part| archive.index_for_name(part).is_some())
    {
        return Ok(None);
    }
    let names: Vec<String> = archive
        .file_names_raw()
        .map(|name| String::from_utf8_lossy(name).into_owned())
        .collect();
    let is_hidden = |name: &str| {
        name.split('/')
            .any(|part| part.is_empty() || part.starts_with(['.', '_']))
    };
    let files: Vec<usize> = (0..names.len())
        .filter(|&at| !is_hidden(names[at].trim_start_matches("./")))
        .collect();
    let is_data = |&at: &usize| {
        let name = Path::new(&names[at]);
        let stem = name
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .to_lowercase();
        Format::of_path(name).is_some_and(|format| {
            format != Format::Lines || !["readme", "license"].contains(&&*stem)
        })
    };
    let at = match (
        &files[..],
        &files.iter().copied().filter(is_data).collect::<Vec<_>>()[..],
    ) {
        (&[only], _) => only,
        (_, &[only]) => {
            notes.say(format_args!(
                "read {}, the only data file in the archive",
                quoted(&names[only])
            ));
            only
        }
        _ => bail!(
            "the zip archive must hold one data file, and has {}; unzip it",
            listed(&names)
        ),
    };
    let entry = archive.by_index_raw(at).map_err(damaged)?;
    let start = entry.data_start().ok_or_else(|| damaged("no data"))?;
    let size = entry.compressed_size();
    let crc = entry.crc32();
    let method = entry.compression();
    if entry.encrypted()
        || ![CompressionMethod::Stored, CompressionMethod::Deflated].contains(&method)
    {
        bail!(
            "{} is encrypted, or packed by a method other than deflate; unzip it",
            quoted(&names[at])
        );
    }
    let mut file = file.try_clone()?;
    file.seek(SeekFrom::Start(start))?;
    let mut stream: Stream = Box::new(file.take(size));
    if method == CompressionMethod::Deflated {
        stream = Box::new(DeflateDecoder::new(unpack::buffered(stream)));
    }
    Ok(Some((
        names[at].clone(),
        unpack::explained("zip", Box::new(Checked(CrcReader::new(stream), crc))),
    )))
}

/// Fails at the end if the bytes do not have this checksum.
struct Checked(CrcReader<Stream>, u32);

impl Read for Checked {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        match self.0.read(bytes)? {
            0 if !bytes.is_empty() && self.0.crc().sum() != self.1 => {
                Err(io::Error::other("its checksum is wrong"))
            }
            count => Ok(count),
        }
    }
}
