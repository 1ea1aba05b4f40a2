//! FASTA and FASTQ, as a table of `id` and `sequence`. The id is the whole title line.

use anyhow::{Context, Result, bail};
use passjoin::MAX_VALUE_BYTES;

use super::Reading;
use super::text::{Text, lines, whole_lines};
use crate::args::Format;
use crate::table::{CellBuffer, Column, Table};

/// What the next line is. Sequences and qualities may be wrapped.
#[derive(Clone, Copy, PartialEq)]
enum Expected {
    Title,
    Sequence,
    Quality { missing: usize },
}

struct Parser {
    is_fastq: bool,
    expected: Expected,
    sequence: String,
    /// `None` for a column that is not kept.
    columns: [Option<CellBuffer>; 2],
    records: usize,
}

impl Parser {
    fn line(&mut self, line: &str) -> Result<()> {
        let marker = if self.is_fastq { '@' } else { '>' };
        match self.expected {
            // Old FASTA files have comments.
            _ if line.is_empty() || !self.is_fastq && line.starts_with(';') => {}
            Expected::Title => {
                let remedy = "repair the file, or give the right --format";
                let id = line
                    .strip_prefix(marker)
                    .with_context(|| format!("a record must start with `{marker}`; {remedy}"))?;
                self.columns[0].iter_mut().for_each(|ids| ids.push(Some(id)));
                self.records += 1;
                self.expected = Expected::Sequence;
            }
            Expected::Sequence if line.starts_with(marker) && self.is_fastq => {
                bail!("the record before this line is truncated: it has no qualities; repair it")
            }
            Expected::Sequence if line.starts_with(marker) => {
                self.end_sequence(0);
                self.line(line)?;
            }
            Expected::Sequence if self.is_fastq && line.starts_with('+') => self.end_sequence(self.sequence.len()),
            Expected::Sequence if self.sequence.len() + line.len() > MAX_VALUE_BYTES => return Err(super::too_long()),
            Expected::Sequence => self.sequence.push_str(line),
            Expected::Quality { missing } => self.expect_qualities(missing.checked_sub(line.len()).context(
                "the record has more or fewer qualities than bases, so it is truncated or damaged; repair it",
            )?),
        }
        Ok(())
    }

    fn end_sequence(&mut self, qualities: usize) {
        self.columns[1].iter_mut().for_each(|sequences| sequences.push(Some(&self.sequence)));
        self.sequence.clear();
        self.expect_qualities(qualities);
    }

    fn expect_qualities(&mut self, missing: usize) {
        self.expected = if missing == 0 { Expected::Title } else { Expected::Quality { missing } };
    }
}

pub(super) fn read(mut text: Text, format: Format, reading: &Reading) -> Result<Table> {
    let names = ["id", "sequence"].map(String::from);
    let picks = reading.request.pick(&names, Some(1))?;
    let mut parser = Parser {
        is_fastq: format == Format::Fastq,
        expected: Expected::Title,
        sequence: String::new(),
        columns: [0, 1].map(|column| reading.request.keeps(&picks, column).then(CellBuffer::default)),
        records: 0,
    };
    let (line_end, mut number) = (text.find_line_end()?, 0);
    while let Some(block) =
        text.next_block(|text| whole_lines(text, line_end)).map_err(|stop| stop.at(format!("line {}", number + 1)))?
    {
        for line in lines(&block, line_end) {
            number += 1;
            parser.line(line.trim()).with_context(|| format!("line {number}"))?;
        }
    }
    match parser.expected {
        Expected::Title => {}
        Expected::Sequence if !parser.is_fastq => parser.end_sequence(0),
        _ => bail!("row {}, line {number}: the file is truncated within this record; copy it again", parser.records),
    }
    let cells = parser.columns.map(|cells| cells.map(CellBuffer::finish).unwrap_or_default());
    Ok(Table::new(names.into_iter().zip(cells).map(|(name, cells)| Column::new(name, cells)).collect(), picks))
}
