//! Gzip, zstd, bzip2 and xz, each of any number of members.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

use super::Stream;

const BUFFER_BYTES: usize = 128 << 10;
/// Accepts the largest window that `zstd --long` writes.
const MAX_ZSTD_WINDOW_LOG: u32 = if usize::BITS < 64 { 30 } else { 31 };
const SIGNATURES: [&[u8]; 5] = [
    b"\x1F\x8B",
    b"\x28\xB5\x2F\xFD",
    b"BZh91AY&SY",
    b"\xFD7zXZ\0",
    b"PK\x03\x04",
];

/// Whether the file ends within its signature.
pub(super) fn is_cut_short(head: &[u8]) -> bool {
    SIGNATURES
        .iter()
        .any(|signature| head.len() < signature.len() && signature.starts_with(head))
}

pub(super) fn by_signature(head: &[u8]) -> Option<fn(Stream) -> io::Result<Stream>> {
    Some(match head {
        [0x1F, 0x8B, ..] => |packed| {
            Ok(explained(
                "gzip",
                Box::new(Gzip(Some(GzDecoder::new(buffered(packed))))),
            ))
        },
        [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => |packed| {
            let mut decoder = zstd::Decoder::with_buffer(buffered(packed))?;
            decoder.window_log_max(MAX_ZSTD_WINDOW_LOG)?;
            Ok(explained("zstd", Box::new(decoder)))
        },
        [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', b'Y', b'&', ..]
        | [b'B', b'Z', b'h', _, 0x17, 0x72, 0x45, ..] => |packed| {
            Ok(explained(
                "bzip2",
                Box::new(bzip2::bufread::MultiBzDecoder::new(buffered(packed))),
            ))
        },
        [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => |packed| {
            Ok(explained(
                "xz",
                Box::new(lzma_rust2::XzReader::new(buffered(packed), true)),
            ))
        },
        _ => return None,
    })
}

pub(super) fn buffered(stream: Stream) -> BufReader<Stream> {
    BufReader::with_capacity(BUFFER_BYTES, stream)
}

/// Members, which tapes and some servers pad with zeros. `None` after the last.
struct Gzip(Option<GzDecoder<BufReader<Stream>>>);

impl Read for Gzip {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let count = member.read(bytes)?;
            if count > 0 || bytes.is_empty() {
                return Ok(count);
            }
            let packed = member.get_mut();
            while let zeros @ 1.. = packed
                .fill_buf()?
                .iter()
                .take_while(|&&byte| byte == 0)
                .count()
            {
                packed.consume(zeros);
            }
            let has_more = !packed.fill_buf()?.is_empty();
            self.0 = self
                .0
                .take()
                .filter(|_| has_more)
                .map(|member| GzDecoder::new(member.into_inner()));
        }
        Ok(0)
    }
}

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct Explanation(String);

pub(super) fn is_explained(error: &io::Error) -> bool {
    error
        .get_ref()
        .is_some_and(|inner| inner.is::<Explanation>())
}

/// Makes a decoder's errors say what is wrong and what to do.
pub(super) fn explained(kind: &'static str, decoder: Stream) -> Stream {
    struct Explained(&'static str, Stream);

    impl Read for Explained {
        fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
            self.1.read(bytes).map_err(|cause| {
                let state = match cause.kind() {
                    _ if cause.raw_os_error().is_some() || is_explained(&cause) => return cause,
                    _ if cause.kind() == io::ErrorKind::OutOfMemory
                        || cause.to_string().contains("not enough memory") =>
                    {
                        return io::Error::other(Explanation(format!(
                            "out of memory while unpacking the {} data",
                            self.0
                        )));
                    }
                    io::ErrorKind::UnexpectedEof => "truncated",
                    _ => "truncated or damaged",
                };
                let remedy = "copy or download the file again";
                io::Error::other(Explanation(format!(
                    "the {} data is {state} ({cause}); {remedy}",
                    self.0
                )))
            })
        }
    }

    Box::new(Explained(kind, decoder))
}
