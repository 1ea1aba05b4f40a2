//! Parses the blocks of a text side by side.
//!
//! A worker guesses where its block's first record starts, and parses on from there. The seam
//! between two blocks is then parsed in order. If it is whole records, the guess was right. If it
//! is not, the block is parsed again as the rest of the seam. So a guess only decides speed.

use std::collections::VecDeque;

use anyhow::{Result, bail};

use super::blocks::{BLOCK_BYTES, BLOCKS_AHEAD, Block};
use super::grammar::{Grammar, Parsed};
use super::stream::Text;
use crate::MAX_VALUE_BYTES;
use crate::internals::fork;
use crate::table::{Cells, MAX_ROW_BYTES, footprint};

/// A whole file needs few barriers, but a fault near its top should not wait for its end.
const FILE_WAVE_BLOCKS: usize = 1024;

/// What a worker made of a block.
struct Guess {
    /// The bytes before its first record, and after its last.
    head: Vec<u8>,
    tail: Vec<u8>,
    parsed: Parsed,
    lines: usize,
    is_ascii: bool,
}

pub(in crate::files::read) struct Parser<'t, 'a> {
    text: &'t mut Text<'a>,
    state: &'t mut State,
    grammar: &'t dyn Grammar,
    parsed: Vec<Parsed>,
    spent: usize,
}

/// What a parser keeps between pieces.
#[derive(Default)]
pub(super) struct State {
    ready: VecDeque<(Block, Option<Guess>)>,
    has_started: bool,
    pub has_ended: bool,
    rows: usize,
    /// A long record is tried again when it has doubled, and not after every block.
    retry_at: usize,
}

impl<'t, 'a> Parser<'t, 'a> {
    pub(super) fn new(
        text: &'t mut Text<'a>,
        state: &'t mut State,
        grammar: &'t dyn Grammar,
    ) -> Self {
        Parser {
            text,
            state,
            grammar,
            parsed: Vec::new(),
            spent: 0,
        }
    }

    /// All the records. Their doubts are left to the caller, each with its place in the whole.
    pub fn read_all(text: &mut Text, grammar: &dyn Grammar) -> Result<Vec<Parsed>> {
        Parser::new(text, &mut State::default(), grammar).read(usize::MAX)
    }

    /// The next records, until their footprint reaches `budget`.
    pub(super) fn read(mut self, budget: usize) -> Result<Vec<Parsed>> {
        while self.spent < budget {
            if self.state.ready.is_empty() {
                self.guess_wave(budget == usize::MAX)?;
            }
            let Some((block, guess)) = self.state.ready.pop_front() else {
                if !self.text.ended {
                    self.text.decode(&[], true)?;
                }
                self.state.has_ended = true;
                self.accept_pending(self.grammar.parse(&self.text.pending, true))?;
                break;
            };
            self.take(block, guess)?;
        }
        Ok(self.parsed)
    }

    fn guess_wave(&mut self, is_whole: bool) -> Result<()> {
        let text = &mut *self.text;
        let is_first = !std::mem::replace(&mut self.state.has_started, true);
        let mut wave =
            Vec::from_iter(is_first.then(|| Block::Decoded(std::mem::take(&mut text.pending))));
        let size = match is_whole && text.blocks.is_file() && text.decoding.is_direct() {
            true => FILE_WAVE_BLOCKS,
            false => (8 * rayon::current_num_threads()).min(BLOCKS_AHEAD),
        };
        while let Some(block) = (wave.len() < size && !text.ended)
            .then(|| text.blocks.next())
            .flatten()
        {
            if text.decoding.is_direct() || matches!(block, Block::Unreadable(_)) {
                wave.push(block);
                continue;
            }
            let bytes = text.blocks.bytes(&block)?;
            let mut decoded = String::new();
            text.settle_encoding(&bytes, false)?;
            let fault = text.decoding.decode(&bytes, false, &mut decoded).err();
            text.ended = fault.is_some();
            wave.extend(
                [Block::Decoded(decoded)]
                    .into_iter()
                    .chain(fault.map(Block::Undecodable)),
            );
        }
        let text = &*text;
        let grammar = self.grammar;
        let guesses = fork::map(wave.iter().enumerate().collect(), |(at, block)| {
            guess(text, grammar, block, is_first && at == 0)
        });
        self.state.ready = wave.into_iter().zip(guesses).collect();
        Ok(())
    }

    fn take(&mut self, block: Block, guess: Option<Guess>) -> Result<()> {
        let is_raw = !matches!(block, Block::Decoded(_));
        if let Block::Undecodable(fault) = &block {
            return Err(self.text.at_the_end(fault));
        } else if is_raw
            && !self.text.decoding.is_settled()
            && !guess.as_ref().is_some_and(|guess| guess.is_ascii)
        {
            // The rest of the wave was read as UTF-8, which it may not be.
            let bytes = self.text.blocks.bytes(&block)?;
            if simdutf8::basic::from_utf8(&bytes).is_err() {
                self.state
                    .ready
                    .drain(..)
                    .rev()
                    .for_each(|(later, _)| self.text.blocks.give_back(later));
            }
            self.text.settle_encoding(&bytes, false)?;
        }
        let is_due = |parser: &Self| parser.text.pending.len() >= parser.state.retry_at;
        let mut taken = 0;
        let is_usable = !is_raw || self.text.decoding.is_direct();
        if let Some(guess) = guess
            .filter(|_| is_usable && (is_due(self) || self.text.pending.len() <= 2 * BLOCK_BYTES))
        {
            self.append(&guess.head, is_raw)?;
            taken = guess.head.len();
            let seam = self
                .grammar
                .parse(&self.text.pending, self.grammar.is_sure());
            if seam.fault.is_none() && seam.used == self.text.pending.len() {
                self.accept_pending(seam)?;
                self.accept(guess.parsed)?;
                self.text.lines += guess.lines;
                return self.append(&guess.tail, is_raw);
            }
        }
        self.append(&self.text.blocks.bytes(&block)?[taken..], is_raw)?;
        if is_due(self) {
            self.accept_pending(self.grammar.parse(&self.text.pending, false))
        } else {
            Ok(())
        }
    }

    fn append(&mut self, bytes: &[u8], is_raw: bool) -> Result<()> {
        if is_raw {
            return self.text.decode(bytes, false);
        }
        self.text
            .pending
            .push_str(simdutf8::basic::from_utf8(bytes)?);
        Ok(())
    }

    fn accept_pending(&mut self, parsed: Parsed) -> Result<()> {
        let used = parsed.used;
        self.accept(parsed)?;
        self.text.skip(used);
        let left = self.text.pending.len();
        // A record is also tried as it passes each limit, so that one which is too long is refused there.
        let next_limit = if left <= MAX_VALUE_BYTES {
            MAX_VALUE_BYTES
        } else {
            MAX_ROW_BYTES
        };
        self.state.retry_at = (2 * left).min(next_limit + 1);
        Ok(())
    }

    fn accept(&mut self, mut parsed: Parsed) -> Result<()> {
        let rows = self.state.rows;
        let lines = self.text.lines;
        if let Some(fault) = &parsed.fault {
            bail!("{}: {}", fault.place(rows, lines), fault.text);
        }
        for doubt in &mut parsed.doubts {
            doubt.row = doubt.row.map(|row| rows + row);
            doubt.line = doubt.line.map(|line| lines + line);
        }
        self.state.rows += parsed.rows;
        self.spent += footprint(parsed.rows, parsed.columns.iter().map(Cells::bytes).sum());
        self.parsed.push(parsed);
        Ok(())
    }
}

/// `None` if the block has no start of a record, or anything that needs a decoder's attention.
fn guess(text: &Text, grammar: &dyn Grammar, block: &Block, starts_record: bool) -> Option<Guess> {
    let bytes = text.blocks.bytes(block).ok()?;
    // Both ends may be within a character.
    let is_inside = |byte: &&u8| **byte & 0xC0 == 0x80;
    let from = bytes.iter().take(3).take_while(is_inside).count();
    let last = bytes
        .len()
        .saturating_sub(1 + bytes.iter().rev().take(3).take_while(is_inside).count());
    let to = if bytes.last()?.is_ascii() {
        bytes.len()
    } else {
        last
    };
    let whole = simdutf8::basic::from_utf8(bytes.get(from..to)?).ok()?;
    if !text.decoding.is_named && memchr::memchr(0, &bytes).is_some() {
        return None;
    }
    let start = if starts_record {
        0
    } else {
        grammar.first_record(whole)?
    };
    let parsed = grammar.parse(&whole[start..], false);
    let records = from + start..from + start + parsed.used;
    Some(Guess {
        head: bytes[..records.start].to_vec(),
        tail: bytes[records.end..].to_vec(),
        lines: text.count_lines(&bytes[records]),
        is_ascii: !text.decoding.is_settled() && bytes.is_ascii(),
        parsed,
    })
}
