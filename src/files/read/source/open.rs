//! Opens an input, and takes off its layers of packing.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::path::Path;

use anyhow::{Result, anyhow, bail};

use super::archive;
use super::unpack::{self, Stream};
use crate::files::format::{Extensions, Format};
use crate::files::read::notes::Notes;

/// Enough for every format's signature.
const HEAD_BYTES: u64 = 263;
/// A gzip file in a zip archive is ordinary. One that holds itself is not.
const MAX_LAYERS: usize = 4;

pub(in crate::files::read) struct Source {
    pub head: Vec<u8>,
    /// Everything, from the first byte on.
    pub stream: Stream,
    /// The same bytes, if they are a plain file that can be read at any offset.
    pub file: Option<File>,
    pub gauge: Gauge,
    /// The name of the file within an archive.
    pub inner_name: Option<String>,
}

/// The file under a stream, whose position tells how far that has come.
#[derive(Default)]
pub(in crate::files::read) struct Gauge(Option<File>);

impl Gauge {
    pub fn share_read(&self) -> Option<f64> {
        let mut file = self.0.as_ref()?;
        Some(file.stream_position().ok()? as f64 / file.metadata().ok()?.len() as f64)
    }
}

impl Source {
    pub fn open(path: &Path, notes: &Notes) -> Result<Self> {
        let mut source = Source::raw(path)?;
        if let Some(kind) = Extensions::of(path).packing
            && unpack::is_cut_short(&source.head)
        {
            bail!("the {kind} file is truncated; copy or download it again");
        }
        for _ in 0..MAX_LAYERS {
            if source.head.starts_with(b"PK\x03\x04") {
                let file = source.into_seekable()?;
                let Some((name, stream)) = archive::only_data_file(&file, notes)? else {
                    (&file).rewind()?;
                    return Ok(Source {
                        file: Some(file.try_clone()?),
                        ..Source::new(Box::new(file))?
                    });
                };
                source = Source {
                    inner_name: Some(name),
                    gauge: Gauge(Some(file)),
                    ..Source::new(stream)?
                };
            } else if let Some(unpack) = unpack::by_signature(&source.head) {
                let Source {
                    stream,
                    gauge,
                    inner_name,
                    ..
                } = source;
                source = Source {
                    gauge,
                    inner_name,
                    ..Source::new(unpack(stream, notes)?)?
                };
            } else {
                return Ok(source);
            }
        }
        bail!("it is packed {MAX_LAYERS} times over or more; unpack it first")
    }

    fn raw(path: &Path) -> Result<Self> {
        if path == "-" {
            return Source::new(Box::new(io::stdin()));
        }
        let file =
            File::open(path).map_err(|cause| anyhow!("cannot open it: {cause}; check the path"))?;
        let about = file.metadata()?;
        // Files under /proc have text but no size.
        let seekable = || {
            (about.is_file() && about.len() > 0)
                .then(|| file.try_clone())
                .transpose()
        };
        Ok(Source {
            file: seekable()?,
            gauge: Gauge(seekable()?),
            ..Source::new(Box::new(file))?
        })
    }

    fn new(mut stream: Stream) -> Result<Self> {
        let head = read(&mut stream, HEAD_BYTES as usize)?;
        let stream = Box::new(Cursor::new(head.clone()).chain(stream));
        Ok(Source {
            head,
            stream,
            file: None,
            gauge: Gauge::default(),
            inner_name: None,
        })
    }

    /// The format of a file that is not text, whatever it is called.
    pub fn evident_format(&self) -> Result<Option<Format>> {
        match self.head[..] {
            // In a Parquet file, a Thrift structure follows. In a list of genes, a line break may.
            [b'P', b'A', b'R', b'1', 0x15 | 0x19 | 0x26 | 0x00, ..] => Ok(Some(Format::Parquet)),
            [b'P', b'K', 3, 4, ..] | [0xD0, 0xCF, 0x11, 0xE0, ..] => Ok(Some(Format::Xlsx)),
            [b'A', b'R', b'R', b'O', b'W', b'1', 0, 0, ..]
            | [0xFF, 0xFF, 0xFF, 0xFF, _, _, _, 0, ..] => Ok(Some(Format::Arrow)),
            [b'F', b'E', b'A', b'1', 0, ..] => {
                bail!("this is a Feather file of version 1; save it as version 2")
            }
            _ if self.head.get(257..262) == Some(b"ustar") && self.head[99] == 0 => {
                bail!(
                    "this is a tar archive, which is not read; unpack it, or pipe in one file with `tar -xOf`"
                )
            }
            _ => Ok(None),
        }
    }

    /// For formats that are read from their end. A pipe is first copied to an unnamed file.
    pub fn into_seekable(mut self) -> Result<File> {
        if let Some(file) = self.file {
            return Ok(file);
        }
        let spooled = |cause| {
            anyhow!(
                "cannot copy it to the temporary folder: {cause}; free some space or set TMPDIR"
            )
        };
        let mut file = tempfile::tempfile().map_err(spooled)?;
        while let bytes @ [_, ..] = &read(&mut self.stream, 1 << 20)?[..] {
            io::Write::write_all(&mut file, bytes).map_err(spooled)?;
        }
        Ok(file)
    }
}

/// `wanted` bytes, or fewer at the end.
pub(in crate::files::read) fn read(stream: &mut Stream, wanted: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(wanted);
    stream
        .take(wanted as u64)
        .read_to_end(&mut bytes)
        .map_err(unreadable)?;
    Ok(bytes)
}

pub(in crate::files::read) fn unreadable(cause: io::Error) -> anyhow::Error {
    if unpack::is_explained(&cause) {
        anyhow!("{cause}")
    } else {
        anyhow!("cannot read it: {cause}")
    }
}

/// Any number of threads may read one file in this way.
#[cfg(unix)]
pub(in crate::files::read) fn read_at(
    file: &File,
    bytes: &mut [u8],
    offset: u64,
) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, bytes, offset)
}

#[cfg(not(unix))]
pub(in crate::files::read) fn read_at(
    mut file: &File,
    bytes: &mut [u8],
    offset: u64,
) -> io::Result<()> {
    static SEEKING: parking_lot::Mutex<()> = parking_lot::Mutex::new(());
    let _alone = SEEKING.lock();
    file.seek(io::SeekFrom::Start(offset))?;
    file.read_exact(bytes)
}
