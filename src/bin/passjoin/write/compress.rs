//! A stream of bytes into a file, compressed in blocks side by side if that is asked for.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Write};

use bytes::Bytes;
use flate2::{Compress, Crc, FlushCompress};

use super::helpers::{self, Awaited};

/// Each block starts with no history. Smaller ones compress worse, and larger ones are fewer jobs.
const BLOCK_BYTES: usize = 512 << 10;
const GZIP_LEVEL: u32 = 3;
const GZIP_HEADER: [u8; 10] = [0x1F, 0x8B, 8, 0, 0, 0, 0, 0, 0, 0xFF];
const LAST_DEFLATE_BLOCK: [u8; 2] = [3, 0];
/// A member's length must fit in 16 bits, even if its bytes do not compress.
const BGZF_MEMBER_BYTES: usize = 52 << 10;
const BGZF_HEADER: [u8; 16] = [
    0x1F, 0x8B, 8, 4, 0, 0, 0, 0, 0, 0xFF, 6, 0, b'B', b'C', 2, 0,
];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Codec {
    /// One member, as some readers stop after the first.
    Gzip,
    /// Gzip in short members that give their own length, as htslib needs it.
    Bgzf,
    /// A frame for each block.
    Zstd,
}

pub(super) struct Stream {
    file: File,
    codec: Option<Codec>,
    pub threads: usize,
    /// The next block, and its length.
    parts: Vec<Bytes>,
    len: usize,
    awaited: VecDeque<Awaited<(Vec<u8>, Crc)>>,
    /// Of all the blocks that have been written, if any has.
    checksum: Option<Crc>,
}

impl Stream {
    pub fn new(file: File, codec: Option<Codec>) -> Self {
        Stream {
            file,
            codec,
            threads: 1,
            parts: Vec::new(),
            len: 0,
            awaited: VecDeque::new(),
            checksum: None,
        }
    }

    /// Gives the buffer back, unless it is still needed.
    pub fn put(&mut self, bytes: Vec<u8>) -> io::Result<Option<Vec<u8>>> {
        let Some(codec) = self.codec else {
            return self.file.write_all(&bytes).map(|()| Some(bytes));
        };
        let mut rest = Bytes::from(bytes);
        while self.len + rest.len() >= BLOCK_BYTES {
            self.parts
                .push(rest.split_to(BLOCK_BYTES - std::mem::take(&mut self.len)));
            let parts = std::mem::take(&mut self.parts);
            let (job, awaited) = helpers::job(move || compressed(&parts, codec));
            helpers::pool(self.threads)?.spawn_fifo(job);
            self.awaited.push_back(awaited);
            self.write_blocks(2 * self.threads)?;
        }
        self.len += rest.len();
        self.parts.push(rest);
        Ok(None)
    }

    /// Writes the blocks that are ready, and waits until at most `most_awaited` are not.
    fn write_blocks(&mut self, most_awaited: usize) -> io::Result<()> {
        while self.awaited.len() > most_awaited
            || self.awaited.front().is_some_and(Awaited::is_ready)
        {
            self.awaited
                .pop_front()
                .map_or(Ok(()), |first| self.write_block(first.wait()?))?;
        }
        Ok(())
    }

    fn write_block(&mut self, (bytes, checksum): (Vec<u8>, Crc)) -> io::Result<()> {
        if self.checksum.is_none() && self.codec == Some(Codec::Gzip) {
            self.file.write_all(&GZIP_HEADER)?;
        }
        self.checksum.get_or_insert_default().combine(&checksum);
        self.file.write_all(&bytes)
    }

    pub fn finish(&mut self) -> io::Result<()> {
        let Some(codec) = self.codec else {
            return Ok(());
        };
        let last = compressed(&self.parts, codec)?;
        self.write_blocks(0)?;
        self.write_block(last)?;
        match self.checksum.as_ref().filter(|_| codec == Codec::Gzip) {
            Some(all) => self
                .file
                .write_all(&[&LAST_DEFLATE_BLOCK[..], &trailer(all)].concat()),
            None if codec == Codec::Bgzf => self.file.write_all(&bgzf_member(&[])?),
            None => Ok(()),
        }
    }
}

impl Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.codec.is_none() {
            self.file.write(bytes)
        } else {
            self.put(bytes.to_vec()).map(|_| bytes.len())
        }
    }

    /// A plain stream has no buffer, and a compressed one ends in [`Stream::finish`].
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn compressed(parts: &[Bytes], codec: Codec) -> io::Result<(Vec<u8>, Crc)> {
    let (block, mut checksum) = (parts.concat(), Crc::new());
    let packed = match codec {
        Codec::Zstd => zstd::bulk::compress(&block, zstd::DEFAULT_COMPRESSION_LEVEL)?,
        Codec::Bgzf => block
            .chunks(BGZF_MEMBER_BYTES)
            .map(bgzf_member)
            .collect::<io::Result<Vec<_>>>()?
            .concat(),
        Codec::Gzip => {
            checksum.update(&block);
            // This flush ends on a whole byte.
            deflated(&block, FlushCompress::Sync)?
        }
    };
    Ok((packed, checksum))
}

fn deflated(bytes: &[u8], flush: FlushCompress) -> io::Result<Vec<u8>> {
    // More than deflate's worst case, so that one call does it all.
    let mut packed = Vec::with_capacity(bytes.len() + bytes.len() / 4 + 64);
    Compress::new(flate2::Compression::new(GZIP_LEVEL), false).compress_vec(
        bytes,
        &mut packed,
        flush,
    )?;
    Ok(packed)
}

/// An empty one marks the end of the file.
fn bgzf_member(bytes: &[u8]) -> io::Result<Vec<u8>> {
    let packed = if bytes.is_empty() {
        LAST_DEFLATE_BLOCK.into()
    } else {
        deflated(bytes, FlushCompress::Finish)?
    };
    let (last_offset, mut checksum) = ((BGZF_HEADER.len() + packed.len() + 9) as u16, Crc::new());
    checksum.update(bytes);
    Ok([
        &BGZF_HEADER[..],
        &last_offset.to_le_bytes(),
        &packed,
        &trailer(&checksum),
    ]
    .concat())
}

fn trailer(checksum: &Crc) -> Vec<u8> {
    [checksum.sum(), checksum.amount()]
        .map(u32::to_le_bytes)
        .concat()
}
