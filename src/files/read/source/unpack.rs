//! Gzip, zstd, bzip2 and xz, each of any number of members.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

use crate::files::read::notes::Notes;

pub(in crate::files::read) type Stream = Box<dyn Read + Send>;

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

pub(super) fn by_signature(head: &[u8]) -> Option<fn(Stream, &Notes) -> io::Result<Stream>> {
    Some(match head {
        [0x1F, 0x8B, ..] => |packed, notes| {
            let member = Some(GzDecoder::new(buffered(packed)));
            Ok(explained(
                "gzip",
                Box::new(Gzip {
                    member,
                    is_empty: true,
                    notes: notes.clone(),
                }),
            ))
        },
        [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => |packed, _| {
            let mut decoder = zstd::Decoder::with_buffer(buffered(packed))?;
            decoder.window_log_max(MAX_ZSTD_WINDOW_LOG)?;
            Ok(explained("zstd", Box::new(decoder)))
        },
        [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', b'Y', b'&', ..]
        | [b'B', b'Z', b'h', _, 0x17, 0x72, 0x45, ..] => |packed, _| {
            Ok(explained(
                "bzip2",
                Box::new(bzip2::bufread::MultiBzDecoder::new(buffered(packed))),
            ))
        },
        [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => |packed, _| {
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

/// Members, which tapes and some servers pad with zeros.
struct Gzip {
    /// This is `None` after the last.
    member: Option<GzDecoder<BufReader<Stream>>>,
    /// Whether that member has given no bytes so far.
    is_empty: bool,
    notes: Notes,
}

impl Read for Gzip {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.member {
            let count = member.read(bytes)?;
            if count > 0 || bytes.is_empty() {
                self.is_empty &= count == 0;
                return Ok(count);
            }
            let extra = member.header().and_then(|header| header.extra());
            let is_bgzf =
                extra.is_some_and(|extra| extra.windows(4).any(|field| field == b"BC\x02\0"));
            let has_more = skip_zeros(member.get_mut())?;
            // Each member is whole in itself, so only the empty one that ends BGZF shows that none is missing.
            if is_bgzf && !has_more && !self.is_empty {
                self.notes.say("the BGZF file lacks its last block, so it may be truncated; copy or download it again");
            }
            self.is_empty = true;
            self.member = self
                .member
                .take()
                .filter(|_| has_more)
                .map(|ended| GzDecoder::new(ended.into_inner()));
        }
        Ok(0)
    }
}

/// Returns whether anything follows them.
fn skip_zeros(packed: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let buffer = packed.fill_buf()?;
        match buffer.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!buffer.is_empty()),
            zeros => packed.consume(zeros),
        }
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
