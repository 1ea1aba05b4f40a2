//! A stream of bytes into a file, compressed on all threads if that is asked for.

use std::fs::File;
use std::io::{self, Write};

use zstd::stream::raw::CParameter;

use super::gzip::Gzip;

/// Each of zstd's threads holds a few jobs, so its default of 8 MB would cost a server gigabytes.
const ZSTD_JOB_BYTES: u32 = 1 << 20;
/// A job starts with a 64th of the window before it.
const ZSTD_OVERLAP_LOG: u32 = 3;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Codec {
    Gzip,
    /// Gzip in short members that give their own length, as htslib needs it.
    Bgzf,
    Zstd,
}

pub(super) enum Stream {
    Plain(File),
    Gzip(Gzip),
    /// This is one frame with a checksum, as some readers stop after the first.
    Zstd(zstd::Encoder<'static, File>),
}

impl Stream {
    pub fn new(file: File, codec: Option<Codec>) -> io::Result<Self> {
        Ok(match codec {
            None => Stream::Plain(file),
            Some(Codec::Gzip | Codec::Bgzf) => {
                Stream::Gzip(Gzip::new(file, codec == Some(Codec::Bgzf)))
            }
            Some(Codec::Zstd) => {
                let mut encoder = zstd::Encoder::new(file, zstd::DEFAULT_COMPRESSION_LEVEL)?;
                encoder.include_checksum(true)?;
                // Its bytes are the same for any number of workers from 1.
                encoder.multithread(rayon::current_num_threads() as u32)?;
                encoder.set_parameter(CParameter::JobSize(ZSTD_JOB_BYTES))?;
                encoder.set_parameter(CParameter::OverlapSizeLog(ZSTD_OVERLAP_LOG))?;
                Stream::Zstd(encoder)
            }
        })
    }

    /// Gives the buffer back, unless it is still needed.
    pub fn put(&mut self, bytes: Vec<u8>) -> io::Result<Option<Vec<u8>>> {
        match self {
            Stream::Gzip(gzip) => gzip.put(bytes).map(|()| None),
            _ => self.write_all(&bytes).map(|()| Some(bytes)),
        }
    }

    pub fn finish(&mut self) -> io::Result<()> {
        match self {
            Stream::Plain(_) => Ok(()),
            Stream::Gzip(gzip) => gzip.finish(),
            Stream::Zstd(encoder) => encoder.do_finish(),
        }
    }
}

impl Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Stream::Plain(file) => file.write(bytes),
            Stream::Gzip(gzip) => gzip.put(bytes.to_vec()).map(|()| bytes.len()),
            Stream::Zstd(encoder) => encoder.write(bytes),
        }
    }

    /// A plain stream has no buffer, and a compressed one ends in [`Stream::finish`].
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
