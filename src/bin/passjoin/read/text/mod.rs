//! A stream of text, decoded without loss and cut into blocks that workers parse.

mod encoding;

use anyhow::{Result, anyhow};
use encoding_rs::{Decoder, DecoderResult, UTF_8};
use passjoin::MAX_VALUE_BYTES;
use passjoin::internals::fork;

use super::{Reading, Source};

/// A block is a worker's task, and the least that an encoding is guessed from.
const BLOCK_BYTES: usize = 1 << 20;
/// A record has room for the longest value, and for other fields beside it.
const MAX_RECORD_BYTES: usize = MAX_VALUE_BYTES + 2 * BLOCK_BYTES;

pub(super) struct Text<'a> {
    source: Source,
    reading: &'a Reading<'a>,
    /// `None` while all the bytes are ASCII, which says nothing of their encoding.
    decoder: Option<Decoder>,
    /// Text that is decoded and not yet handed on.
    pub pending: String,
    pub ended: bool,
    /// The line breaks decoded so far: LF, and CR.
    breaks: [usize; 2],
    started: bool,
}

/// Why the blocks stopped coming.
pub(super) enum Stop {
    /// The record after those gathered is past the limit.
    TooLong,
    Failed(anyhow::Error),
}

impl Stop {
    /// `place` names the record that would have come next.
    pub fn at(self, place: String) -> anyhow::Error {
        match self {
            Stop::TooLong => super::too_long().context(place),
            Stop::Failed(error) => error,
        }
    }
}

impl<'a> Text<'a> {
    pub fn new(source: Source, reading: &'a Reading<'a>) -> Self {
        Text { source, reading, decoder: None, pending: String::new(), ended: false, breaks: [0; 2], started: false }
    }

    /// The byte that ends lines: CR only if there has been no LF.
    pub fn line_end(&self) -> u8 {
        if self.breaks[0] == 0 && self.breaks[1] > 0 { b'\r' } else { b'\n' }
    }

    /// Decodes more. A long record doubles the step, so that it is not scanned many times over.
    pub fn fill(&mut self) -> Result<()> {
        let wanted = self.pending.len().min(MAX_RECORD_BYTES.saturating_sub(self.pending.len())).max(BLOCK_BYTES);
        let mut bytes = Vec::with_capacity(wanted);
        self.ended = self.source.read(&mut bytes, wanted as u64)? < wanted as u64;
        let is_first = !std::mem::replace(&mut self.started, true);
        if self.decoder.is_none() {
            let chosen = encoding::choose(&bytes, is_first, self.ended, self.reading)?;
            self.decoder = chosen.map(|encoding| encoding.new_decoder_without_bom_handling());
        }
        let is_guessed_legacy = self.reading.args.encoding.is_none()
            && self.decoder.as_ref().is_some_and(|decoder| decoder.encoding().is_single_byte());
        if let Some(start) = is_guessed_legacy.then(|| encoding::utf8_line(&bytes)).flatten() {
            let line = 1 + self.breaks[0] + memchr::memchr_iter(b'\n', &bytes[..start]).count();
            return Err(anyhow!("line {line}: it is in UTF-8, and other lines are not; save the file in one encoding"));
        }
        let start = self.pending.len();
        let mut ascii = UTF_8.new_decoder_without_bom_handling();
        let decoder = self.decoder.as_mut().unwrap_or(&mut ascii);
        self.pending.reserve(decoder.max_utf8_buffer_length_without_replacement(bytes.len()).unwrap_or(0));
        let (outcome, _) = decoder.decode_to_string_without_replacement(&bytes, &mut self.pending, self.ended);
        let name = decoder.encoding().name();

        let decoded = &self.pending.as_bytes()[start..];
        let nul = memchr::memchr(0, decoded).filter(|_| self.reading.args.encoding.is_none());
        let sound = &decoded[..nul.unwrap_or(decoded.len())];
        self.breaks[0] += memchr::memchr_iter(b'\n', sound).count();
        self.breaks[1] += memchr::memchr_iter(b'\r', sound).count();
        let line = 1 + self.breaks[usize::from(self.line_end() == b'\r')];
        if nul.is_some() {
            return Err(anyhow!(
                "line {line}: it has a NUL byte, so it is not text; if it is, name its encoding with --encoding"
            ));
        }
        if outcome != DecoderResult::InputEmpty {
            return Err(anyhow!(
                "line {line}: the bytes are not valid {name} text; repair them, or name the encoding with --encoding"
            ));
        }
        if is_first {
            self.pending.drain(..self.pending.len() - self.pending.trim_start_matches('\u{FEFF}').len());
        }
        Ok(())
    }

    /// Fills `pending` until `is_enough`, or as far as the text or the limit allow.
    pub fn fill_until(&mut self, is_enough: impl Fn(&str) -> bool) -> Result<()> {
        while !self.ended && self.pending.len() <= MAX_RECORD_BYTES && !is_enough(&self.pending) {
            self.fill()?;
        }
        Ok(())
    }

    /// The next whole records. `whole` says how many bytes of its text they take.
    pub fn next_block(&mut self, whole: impl Fn(&str) -> usize) -> Result<Option<String>, Stop> {
        loop {
            let end = if self.ended { self.pending.len() } else { whole(&self.pending) };
            if end > 0 {
                let rest = self.pending.split_off(end);
                let mut block = std::mem::replace(&mut self.pending, rest);
                block.shrink_to_fit();
                return Ok(Some(block));
            } else if self.ended {
                return Ok(None);
            } else if self.pending.len() > MAX_RECORD_BYTES {
                return Err(Stop::TooLong);
            }
            self.fill().map_err(Stop::Failed)?;
        }
    }

    /// Parses blocks side by side, a few for each worker at a time, and gathers them in order.
    pub fn parse_blocks<T: Send>(
        &mut self,
        whole: impl Fn(&str) -> usize,
        parse: impl Fn(String) -> T + Sync,
        mut gather: impl FnMut(T) -> Result<()>,
    ) -> Result<(), Stop> {
        let (mut wave, mut bytes) = (Vec::new(), 0);
        loop {
            let next = self.next_block(&whole);
            let is_last = !matches!(next, Ok(Some(_)));
            if is_last || bytes >= 2 * BLOCK_BYTES * rayon::current_num_threads().min(16) {
                fork::map(std::mem::take(&mut wave), &parse)
                    .into_iter()
                    .try_for_each(&mut gather)
                    .map_err(Stop::Failed)?;
                bytes = 0;
            }
            let Some(block) = next? else { return Ok(()) };
            bytes += block.len();
            wave.push(block);
        }
    }

    /// Reads as far as the first line break, and returns the byte that ends lines.
    pub fn find_line_end(&mut self) -> Result<u8> {
        self.fill_until(|text| memchr::memchr2(b'\n', b'\r', text.trim_end_matches('\r').as_bytes()).is_some())?;
        Ok(self.line_end())
    }
}

/// How many bytes of `text` are whole lines.
pub(super) fn whole_lines(text: &str, line_end: u8) -> usize {
    memchr::memrchr(line_end, text.as_bytes()).map_or(0, |at| at + 1)
}

/// The lines of `text`, without their breaks.
#[inline]
pub(super) fn lines(text: &str, line_end: u8) -> impl Iterator<Item = &str> {
    let unfinished = (text.as_bytes().last().is_some_and(|&last| last != line_end)).then_some(text.len());
    let mut start = 0;
    memchr::memchr_iter(line_end, text.as_bytes()).chain(unfinished).map(move |end| {
        let line = &text[std::mem::replace(&mut start, end + 1)..end];
        if line.as_bytes().last() == Some(&b'\r') { line.trim_end_matches('\r') } else { line }
    })
}
