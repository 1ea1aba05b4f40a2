//! Gzip and BGZF, whose blocks the helpers compress side by side.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Write};

use bytes::Bytes;
use flate2::{Compress, Compression, Crc, FlushCompress};

use super::helpers::{self, Awaited};

/// Each block starts with no history. Smaller ones compress worse, and larger ones are fewer jobs.
const BLOCK_BYTES: usize = 512 << 10;
const LEVEL: u32 = 3;
const GZIP_HEADER: [u8; 10] = [0x1F, 0x8B, 8, 0, 0, 0, 0, 0, 0, 0xFF];
const LAST_DEFLATE_BLOCK: [u8; 2] = [3, 0];
/// A member's length must fit in 16 bits, even if its bytes do not compress.
const BGZF_MEMBER_BYTES: usize = 52 << 10;
const BGZF_HEADER: [u8; 16] = [
    0x1F, 0x8B, 8, 4, 0, 0, 0, 0, 0, 0xFF, 6, 0, b'B', b'C', 2, 0,
];

struct Packed {
    bytes: Vec<u8>,
    checksum: Crc,
}

/// Plain gzip is written as one member, since some readers stop after the first.
pub(super) struct Gzip {
    file: File,
    is_bgzf: bool,
    threads: usize,
    /// The next block, and its length.
    parts: Vec<Bytes>,
    len: usize,
    awaited: VecDeque<Awaited<Packed>>,
    /// That of all the blocks that have been written, if any has.
    checksum: Option<Crc>,
}

impl Gzip {
    pub fn new(file: File, is_bgzf: bool) -> Self {
        let threads = rayon::current_num_threads();
        Gzip {
            file,
            is_bgzf,
            threads,
            parts: Vec::new(),
            len: 0,
            awaited: VecDeque::new(),
            checksum: None,
        }
    }

    pub fn put(&mut self, bytes: Vec<u8>) -> io::Result<()> {
        let is_bgzf = self.is_bgzf;
        let mut rest = Bytes::from(bytes);
        while self.len + rest.len() >= BLOCK_BYTES {
            self.parts.push(rest.split_to(BLOCK_BYTES - self.len));
            self.len = 0;
            let parts = std::mem::take(&mut self.parts);
            let (job, awaited) = helpers::job(move || packed(&parts, is_bgzf));
            helpers::pool(self.threads)?.spawn_fifo(job);
            self.awaited.push_back(awaited);
            self.write_blocks(2 * self.threads)?;
        }
        self.len += rest.len();
        self.parts.push(rest);
        Ok(())
    }

    /// Writes the blocks that are ready, and waits until at most `most_awaited` are not.
    fn write_blocks(&mut self, most_awaited: usize) -> io::Result<()> {
        loop {
            let must_wait = self.awaited.len() > most_awaited;
            let Some(first) = self
                .awaited
                .pop_front_if(|first| must_wait || first.is_ready())
            else {
                return Ok(());
            };
            self.write_block(first.wait()?)?;
        }
    }

    fn write_block(&mut self, block: Packed) -> io::Result<()> {
        if self.checksum.is_none() && !self.is_bgzf {
            self.file.write_all(&GZIP_HEADER)?;
        }
        self.checksum
            .get_or_insert_default()
            .combine(&block.checksum);
        self.file.write_all(&block.bytes)
    }

    pub fn finish(&mut self) -> io::Result<()> {
        let last = packed(&self.parts, self.is_bgzf)?;
        self.write_blocks(0)?;
        self.write_block(last)?;
        let end = match self.is_bgzf {
            true => bgzf_member(&[])?,
            false => [
                &LAST_DEFLATE_BLOCK[..],
                &trailer(self.checksum.get_or_insert_default()),
            ]
            .concat(),
        };
        self.file.write_all(&end)
    }
}

fn packed(parts: &[Bytes], is_bgzf: bool) -> io::Result<Packed> {
    let block = parts.concat();
    let mut checksum = Crc::new();
    let bytes = if is_bgzf {
        let members: io::Result<Vec<_>> =
            block.chunks(BGZF_MEMBER_BYTES).map(bgzf_member).collect();
        members?.concat()
    } else {
        checksum.update(&block);
        // This flush ends on a whole byte, so that the next block can follow.
        deflated(&block, FlushCompress::Sync)?
    };
    Ok(Packed { bytes, checksum })
}

fn deflated(bytes: &[u8], flush: FlushCompress) -> io::Result<Vec<u8>> {
    // This is more than deflate's worst case, so one call does it all.
    let mut packed = Vec::with_capacity(bytes.len() + bytes.len() / 4 + 64);
    Compress::new(Compression::new(LEVEL), false).compress_vec(bytes, &mut packed, flush)?;
    Ok(packed)
}

/// An empty one marks the end of the file.
fn bgzf_member(bytes: &[u8]) -> io::Result<Vec<u8>> {
    let packed = if bytes.is_empty() {
        LAST_DEFLATE_BLOCK.into()
    } else {
        deflated(bytes, FlushCompress::Finish)?
    };
    let last_offset = (BGZF_HEADER.len() + packed.len() + 9) as u16;
    let mut checksum = Crc::new();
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
