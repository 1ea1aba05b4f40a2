//! An input as decoded text, of which a format may look at the top before it is parsed.

use anyhow::{Result, anyhow};

use super::blocks::{BLOCK_BYTES, Block, Blocks};
use super::decoding::Decoding;
use super::encoding;
use crate::files::read::reading::Reading;
use crate::files::read::source::Source;
use crate::table::MAX_ROW_BYTES;

pub(in crate::files::read) struct Text<'a> {
    pub reading: Reading<'a>,
    pub(super) blocks: Blocks,
    pub(super) decoding: Decoding,
    /// Text that is decoded and not yet parsed.
    pub pending: String,
    /// Whether that is all the rest.
    pub ended: bool,
    /// The byte that lines are counted by, and their number before `pending`.
    line_end: u8,
    pub(super) lines: usize,
}

impl<'a> Text<'a> {
    /// Reads as far as the first line break.
    pub fn open(source: Source, reading: Reading<'a>) -> Result<Self> {
        let blocks = Blocks::new(source)?;
        let decoding = Decoding::new(reading.options.encoding.is_some());
        let mut text = Text {
            reading,
            blocks,
            decoding,
            pending: String::new(),
            ended: false,
            line_end: b'\n',
            lines: 0,
        };
        text.fill(true)?;
        text.skip(text.pending.len() - text.pending.trim_start_matches('\u{FEFF}').len());
        // An array of JSON may be one line.
        let has_break = |text: &str| {
            memchr::memchr2(b'\n', b'\r', text.trim_end_matches('\r').as_bytes()).is_some()
        };
        text.fill_until(&|text| has_break(text) || text.starts_with("[{\""))?;
        if memchr::memchr(b'\n', text.pending.as_bytes()).is_none() && has_break(&text.pending) {
            text.line_end = b'\r';
        }
        Ok(text)
    }

    fn fill(&mut self, is_first: bool) -> Result<()> {
        let block = self.blocks.next().unwrap_or(Block::Bytes(Vec::new()));
        let bytes = self.blocks.bytes(&block)?;
        self.ended = bytes.len() < BLOCK_BYTES;
        self.settle_encoding(&bytes, is_first)?;
        self.decode(&bytes, self.ended)
    }

    /// Fills `pending` until `is_enough`, or as far as the text or the limit on a row allow.
    pub fn fill_until(&mut self, is_enough: &dyn Fn(&str) -> bool) -> Result<()> {
        let has_more = |text: &Text| !text.ended && text.pending.len() <= MAX_ROW_BYTES;
        while has_more(self) && !is_enough(&self.pending) {
            // Doubling, so that a long row is not scanned many times over.
            let wanted = 2 * self.pending.len();
            while has_more(self) && self.pending.len() <= wanted {
                self.fill(false)?;
            }
        }
        Ok(())
    }

    /// Drops the first bytes of `pending`, which are not records.
    pub fn skip(&mut self, bytes: usize) {
        self.lines += self.count_lines(&self.pending.as_bytes()[..bytes]);
        self.pending.drain(..bytes);
    }

    /// The whole lines at the top that are not empty, whatever ends them.
    pub fn first_lines(&self) -> impl Iterator<Item = &str> {
        let top = &self.pending[..self.pending.floor_char_boundary(2 * BLOCK_BYTES)];
        up_to_last_break(top, self.ended && top.len() == self.pending.len())
            .split(['\n', '\r'])
            .filter(|line| !line.is_empty())
    }

    /// For formats of lines: if CR ends most lines at the top, it ends any line.
    pub fn settle_line_ends(&mut self) {
        let top = self.pending.trim_end_matches('\n');
        let bytes = top.as_bytes();
        let is_lone = |&at: &usize| {
            bytes[at..]
                .iter()
                .take(4)
                .find(|&&byte| byte != b'\r')
                .is_some_and(|&next| next != b'\n')
        };
        let lone = memchr::memchr_iter(b'\r', bytes).filter(is_lone).count();
        let feeds = memchr::memchr_iter(b'\n', bytes).count();
        if lone > feeds || self.line_end == b'\r' {
            if feeds > 0 {
                self.reading
                    .notes
                    .say("its lines end in CR and in LF; took both as line breaks");
            }
            self.decoding.after_cr = Some(false);
            self.line_end = b'\n';
            self.decoding
                .append(&std::mem::take(&mut self.pending), &mut self.pending);
        }
    }

    pub(super) fn count_lines(&self, bytes: &[u8]) -> usize {
        memchr::memchr_iter(self.line_end, bytes).count()
    }

    /// Chooses the encoding once a block shows more than ASCII.
    pub(super) fn settle_encoding(&mut self, bytes: &[u8], is_first: bool) -> Result<()> {
        if self.decoding.is_settled() || !is_first && bytes.is_ascii() {
            return Ok(());
        }
        // The block may end within its first accented word, so the next one has a say.
        let mut sample = std::borrow::Cow::from(bytes);
        let is_clear = simdutf8::basic::from_utf8(bytes).is_ok();
        if let Some(next) = (!is_clear).then(|| self.blocks.next()).flatten() {
            sample
                .to_mut()
                .extend_from_slice(&self.blocks.bytes(&next).unwrap_or_default());
            self.blocks.give_back(next);
        }
        let is_last = sample.is_empty() || !sample.len().is_multiple_of(BLOCK_BYTES);
        encoding::choose(&sample, is_first, is_last, &self.reading)?
            .inspect(|chosen| self.decoding.settle(chosen));
        Ok(())
    }

    pub(super) fn decode(&mut self, bytes: &[u8], is_last: bool) -> Result<()> {
        self.decoding
            .decode(bytes, is_last, &mut self.pending)
            .map_err(|fault| self.at_the_end(&fault))
    }

    /// An error on the line that `pending` ends in.
    pub(super) fn at_the_end(&self, fault: &str) -> anyhow::Error {
        anyhow!(
            "line {}: {fault}",
            1 + self.lines + self.count_lines(self.pending.as_bytes())
        )
    }
}

/// All of `text` if `is_whole`.
pub(in crate::files::read) fn up_to_last_break(text: &str, is_whole: bool) -> &str {
    if is_whole {
        text
    } else {
        &text[..memchr::memrchr2(b'\n', b'\r', text.as_bytes()).map_or(0, |at| at + 1)]
    }
}
