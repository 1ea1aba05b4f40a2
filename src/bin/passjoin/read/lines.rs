//! A file with one value on each line.

use std::fs::File;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use anyhow::{Result, anyhow, bail};
use passjoin::MAX_VALUE_BYTES;
use passjoin::internals::{fork, take_front};

use super::text::{Text, lines, whole_lines};
use super::{Reading, Source};
use crate::table::{Column, Table};

/// A piece stays in the L2 cache between its passes, and is large enough to get huge pages.
const PIECE_BYTES: usize = 575 << 10;

/// Whole lines, and their number.
type Piece = (&'static str, usize);

pub(super) fn read(source: Source, reading: &Reading) -> Result<Table> {
    let picks = reading
        .request
        .pick(&["value".into()], Some(0))
        .map_err(|_| anyhow!("it is read as lines, which have no columns to name; for a table, give --format csv"))?;
    let plain = source.file.as_ref().filter(|_| reading.args.encoding.is_none_or(|named| named == encoding_rs::UTF_8));
    let (pieces, line_end) = match plain.and_then(read_plain_utf8) {
        Some(pieces) => (pieces, b'\n'),
        None => read_stream(Text::new(source, reading))?,
    };
    let mut cells = vec![None; pieces.iter().map(|&(_, count)| count).sum()];
    let mut rest = &mut cells[..];
    fork::map(
        pieces.into_iter().map(|(text, count)| (text, take_front(&mut rest, count))).collect(),
        |(text, cells)| {
            cells.iter_mut().zip(lines(text, line_end)).for_each(|(cell, line)| *cell = Some(line));
        },
    );
    let first_line = cells.first().copied().flatten().unwrap_or_default();
    let fields: Vec<String> =
        first_line.split([',', ';', '\t', '|']).take(1000).map(|field| field.replace('"', "")).collect();
    if reading.args.format.is_none() && reading.request.is_named_in(&fields) {
        bail!("its first line looks like a table's header; say what it is with --format csv or --format lines");
    }
    let mut table = Table::new(vec![Column::new("value", cells)], picks);
    table.is_lines = true;
    Ok(table)
}

fn counted(text: &'static str, line_end: u8) -> Piece {
    let unfinished = text.as_bytes().last().is_some_and(|&last| last != line_end);
    (text, memchr::memchr_iter(line_end, text.as_bytes()).count() + usize::from(unfinished))
}

fn read_stream(mut text: Text) -> Result<(Vec<Piece>, u8)> {
    let line_end = text.find_line_end()?;
    let mut pieces: Vec<Piece> = Vec::new();
    let gather = |piece| {
        pieces.push(piece);
        Ok(())
    };
    let read = text.parse_blocks(|text| whole_lines(text, line_end), |block| counted(block.leak(), line_end), gather);
    read.map_err(|stop| stop.at(format!("line {}", 1 + pieces.iter().map(|&(_, count)| count).sum::<usize>())))?;
    Ok((pieces, line_end))
}

/// Reads the usual file, UTF-8 with LF or CRLF, on all workers. Any other is left to the stream,
/// which also explains what is wrong with it.
///
/// Each worker reads the lines that start in its stretch of the file.
fn read_plain_utf8(file: &File) -> Option<Vec<Piece>> {
    let size = file.metadata().ok()?.len();
    let unusual = AtomicBool::new(false);
    let pieces = fork::map((0..size).step_by(PIECE_BYTES).collect(), |start| {
        let piece = if unusual.load(Relaxed) { None } else { read_piece(file, start, size) };
        unusual.fetch_or(piece.is_none(), Relaxed);
        piece
    });
    pieces.into_iter().collect()
}

fn read_piece(file: &File, start: u64, size: u64) -> Option<Piece> {
    // From the byte before, a line that starts exactly here is seen to.
    let from = start.saturating_sub(1);
    let own = (start - from) as usize + PIECE_BYTES - 1;
    let mut bytes = vec![0; (size - from).min(own as u64 + 512) as usize];
    read_at(file, &mut bytes, from)?;
    let extend = |len: usize, bytes: &mut Vec<u8>| {
        let old = bytes.len();
        bytes.resize(len.min((size - from) as usize), 0);
        read_at(file, &mut bytes[old..], from + old as u64)
    };
    let first = match memchr::memchr(b'\n', &bytes[..own.min(bytes.len())]) {
        Some(_) if start == 0 => 0,
        None if start == 0 => return None,
        Some(at) => at + 1,
        None => return Some(("", 0)),
    };
    let end = loop {
        match memchr::memchr(b'\n', &bytes[own.min(bytes.len())..]) {
            Some(at) => break own + at + 1,
            None if from + bytes.len() as u64 == size => break bytes.len(),
            None if bytes.len() > MAX_VALUE_BYTES => return None,
            None => extend(2 * bytes.len() - own, &mut bytes)?,
        }
    };
    if memchr::memchr(0, &bytes).is_some() {
        return None;
    }
    let text = simdutf8::basic::from_utf8(&bytes.leak()[first..end]).ok()?;
    Some(counted(if start == 0 { text.trim_start_matches('\u{FEFF}') } else { text }, b'\n'))
}

#[cfg(unix)]
fn read_at(file: &File, bytes: &mut [u8], offset: u64) -> Option<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, bytes, offset).ok()
}

/// Elsewhere, reading at an offset would move the stream's position.
#[cfg(not(unix))]
fn read_at(_: &File, _: &mut [u8], _: u64) -> Option<()> {
    None
}
