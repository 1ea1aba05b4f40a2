//! An input's bytes in blocks of one size. Workers read a plain file themselves, and a thread that
//! does nothing else reads a pipe or unpacks.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::fs::File;

use anyhow::{Context, Result, anyhow};
use crossbeam::channel::{Receiver, bounded};

use crate::files::read::source::{self, Gauge, Source};
use crate::files::stages::{Stage, timed};

/// A block stays in the L2 cache between its passes, and is large enough to get huge pages.
pub(super) const BLOCK_BYTES: usize = 575 << 10;
/// How far the thread reads ahead: about one piece of a streamed join, so that it overlaps the last.
pub(super) const BLOCKS_AHEAD: usize = 64;

/// The last block of an input is short, if need be empty.
pub(super) enum Block {
    InFile {
        offset: u64,
        len: usize,
    },
    Bytes(Vec<u8>),
    Decoded(String),
    /// The text ends here, in bytes that cannot be decoded.
    Undecodable(String),
    Unreadable(anyhow::Error),
}

enum Supply {
    File { file: File, next: u64, size: u64 },
    Thread(Receiver<Result<Vec<u8>>>, Gauge),
}

pub(super) struct Blocks {
    supply: Supply,
    /// Blocks that were taken and given back.
    returned: VecDeque<Block>,
}

impl Blocks {
    pub fn new(source: Source) -> Result<Self> {
        let supply = match source.file {
            Some(file) => Supply::File {
                size: file.metadata()?.len(),
                file,
                next: 0,
            },
            None => {
                let (sender, receiver) = bounded(BLOCKS_AHEAD);
                let mut stream = source.stream;
                let fetch = move || loop {
                    let block = timed(Stage::Fetch, || source::read(&mut stream, BLOCK_BYTES));
                    let is_last = !block.as_ref().is_ok_and(|bytes| bytes.len() == BLOCK_BYTES);
                    if sender.send(block).is_err() || is_last {
                        break;
                    }
                };
                std::thread::Builder::new()
                    .spawn(fetch)
                    .context("cannot start a thread to read it")?;
                Supply::Thread(receiver, source.gauge)
            }
        };
        Ok(Blocks {
            supply,
            returned: VecDeque::new(),
        })
    }

    pub fn is_file(&self) -> bool {
        matches!(self.supply, Supply::File { .. })
    }

    pub fn next(&mut self) -> Option<Block> {
        self.returned
            .pop_front()
            .or_else(|| match &mut self.supply {
                Supply::File { next, size, .. } => {
                    let offset = std::mem::replace(next, *next + BLOCK_BYTES as u64);
                    Some(Block::InFile {
                        offset,
                        len: size.checked_sub(offset)?.min(BLOCK_BYTES as u64) as usize,
                    })
                }
                Supply::Thread(receiver, _) => Some(
                    receiver
                        .recv()
                        .ok()?
                        .map_or_else(Block::Unreadable, Block::Bytes),
                ),
            })
    }

    pub fn give_back(&mut self, block: Block) {
        self.returned.push_front(block);
    }

    pub fn bytes<'b>(&self, block: &'b Block) -> Result<Cow<'b, [u8]>> {
        match (block, &self.supply) {
            (&Block::InFile { offset, len }, Supply::File { file, .. }) => {
                let mut bytes = vec![0; len];
                source::read_at(file, &mut bytes, offset).map_err(source::unreadable)?;
                Ok(bytes.into())
            }
            (Block::Bytes(bytes), _) => Ok(bytes.into()),
            (Block::Decoded(text), _) => Ok(text.as_bytes().into()),
            (Block::Unreadable(error), _) => Err(anyhow!("{error:#}")),
            _ => Ok(Cow::default()),
        }
    }

    pub fn share_read(&self) -> Option<f64> {
        match &self.supply {
            Supply::File { next, size, .. } => Some((*next as f64 / *size as f64).min(1.0)),
            Supply::Thread(_, gauge) => gauge.share_read(),
        }
    }
}
