//! A workbook of one sheet. Each cell is written with its type, so text is never taken for a formula.

use std::io::Write;

use anyhow::{Context, Result, bail};
use rust_xlsxwriter::{DocProperties, ExcelDateTime, Format, Workbook, Worksheet, XlsxError};

use super::compress::Stream;
use crate::Pair;
use crate::job::{Field, Fields};
use crate::table::{Column, Kind, Serial, counted, quoted};

const MAX_ROWS: u32 = 1 << 20;
const MAX_COLUMNS: usize = 1 << 14;
/// Excel shows and keeps this many digits of a number.
const EXACT_DIGITS: usize = 15;
/// A column is as wide as its header and its first cells, within these bounds.
const WIDTHS: std::ops::RangeInclusive<usize> = 8..=50;
const MEASURED_ROWS: u32 = 200;

enum Cell<'a> {
    Text(&'a str),
    Number(f64),
    Score(f64),
    Boolean(bool),
    Serial(Serial),
}

pub(super) struct Sheet {
    book: Workbook,
    /// The rows so far, with the header.
    rows: u32,
    widths: Vec<usize>,
}

impl Sheet {
    pub fn new(fields: &Fields) -> Result<Self> {
        if fields.list.len() > MAX_COLUMNS {
            bail!(
                "a sheet holds {} columns, and the result has more; write CSV or Parquet",
                counted(MAX_COLUMNS as u64)
            );
        }
        let mut book = Workbook::new();
        // With a fixed date, the same result gives the same bytes.
        book.set_properties(
            &DocProperties::new().set_creation_datetime(&ExcelDateTime::from_ymd(2000, 1, 1)?),
        );
        let sheet = book
            .add_worksheet_with_constant_memory()
            .context("cannot use the temporary folder; set TMPDIR")?;
        let mut widths = vec![*WIDTHS.start(); fields.list.len()];
        if fields.has_header {
            let bold = Format::new().set_bold();
            for (at, (name, _)) in fields.list.iter().enumerate() {
                sheet.write_string_with_format(0, at as u16, name, &bold)?;
                widths[at] = name.chars().count();
            }
            sheet.set_freeze_panes(1, 0)?;
        }
        Ok(Sheet {
            book,
            rows: fields.has_header.into(),
            widths,
        })
    }

    pub fn add(&mut self, fields: &Fields, pairs: &[Pair]) -> Result<()> {
        let sheet = self.book.worksheet_from_index(0)?;
        let formats = Formats::new();
        for &pair in pairs {
            if self.rows == MAX_ROWS {
                bail!(
                    "a sheet holds {} rows, and the result has more; write CSV or Parquet, or ask for fewer",
                    counted(MAX_ROWS.into())
                );
            }
            for (at, (name, field)) in fields.list.iter().enumerate() {
                let Some(cell) = cell(fields, field, pair) else {
                    continue;
                };
                if self.rows < MEASURED_ROWS {
                    self.widths[at] = self.widths[at].max(cell.width());
                }
                match formats.write(sheet, self.rows, at as u16, cell) {
                    Err(XlsxError::MaxStringLengthExceeded) => bail!(
                        "the sheet's row {}, column {}: a cell holds 32,767 characters, and this has more; write CSV or Parquet",
                        self.rows + 1,
                        quoted(name)
                    ),
                    written => written?,
                }
            }
            self.rows += 1;
        }
        Ok(())
    }

    pub fn finish(mut self, stream: &mut Stream) -> Result<()> {
        let sheet = self.book.worksheet_from_index(0)?;
        for (at, width) in self.widths.into_iter().enumerate() {
            sheet.set_column_width(
                at as u16,
                (width + 2).clamp(*WIDTHS.start(), *WIDTHS.end()) as f64,
            )?;
        }
        // The packed file is small, and a failure to write it keeps its kind this way.
        Ok(stream.write_all(&self.book.save_to_buffer()?)?)
    }
}

struct Formats {
    score: Format,
    date: Format,
    moment: Format,
    time: Format,
}

impl Formats {
    fn new() -> Self {
        let shown_as = |pattern| Format::new().set_num_format(pattern);
        Formats {
            score: shown_as("0.00"),
            date: shown_as("yyyy-mm-dd"),
            moment: shown_as("yyyy-mm-dd hh:mm:ss"),
            time: shown_as("[h]:mm:ss"),
        }
    }

    fn write(
        &self,
        sheet: &mut Worksheet,
        row: u32,
        column: u16,
        cell: Cell,
    ) -> Result<(), XlsxError> {
        match cell {
            Cell::Text(text) => sheet.write_string(row, column, text),
            Cell::Number(number) => sheet.write_number(row, column, number),
            Cell::Boolean(truth) => sheet.write_boolean(row, column, truth),
            Cell::Score(score) => sheet.write_number_with_format(row, column, score, &self.score),
            Cell::Serial(Serial::Date(days)) => {
                sheet.write_number_with_format(row, column, days, &self.date)
            }
            Cell::Serial(Serial::Moment(days)) => {
                sheet.write_number_with_format(row, column, days, &self.moment)
            }
            Cell::Serial(Serial::Time(days)) => {
                sheet.write_number_with_format(row, column, days, &self.time)
            }
        }?;
        Ok(())
    }
}

impl Cell<'_> {
    fn width(&self) -> usize {
        match self {
            Cell::Text(text) => text.chars().count(),
            Cell::Serial(Serial::Moment(_)) => "yyyy-mm-dd hh:mm:ss".len(),
            Cell::Serial(_) => "yyyy-mm-dd".len(),
            Cell::Number(number) => number.trunc().to_string().len(),
            Cell::Score(_) | Cell::Boolean(_) => 0,
        }
    }
}

fn cell<'a>(fields: &Fields, field: &Field<'a>, pair: Pair) -> Option<Cell<'a>> {
    Some(match field {
        Field::Cell(column, half) => {
            let row = half.row(pair)?;
            let text = column.cells.get(row)?;
            typed(column, row, text).unwrap_or(Cell::Text(text))
        }
        Field::Fraction(fraction) => Cell::Number(fraction(pair)?),
        Field::Score(score) => Cell::Score(format!("{:.2}", score(pair)?).parse().ok()?),
        _ => Cell::Number(fields.integer(field, pair)? as f64),
    })
}

/// `None` for text, and for a value that a sheet's own types would change.
fn typed(column: &Column, row: usize, text: &str) -> Option<Cell<'static>> {
    let float = || text.parse().ok().filter(|number: &f64| number.is_finite());
    let exact = || {
        let digits = Kind::Number.spell(text)?.replace(['-', '.'], "");
        // A longer fraction is a float's, unless it has more digits than any float needs.
        let is_float =
            text.contains(['.', 'e', 'E']) && Kind::Float64.spell(text) == Kind::Number.spell(text);
        float()
            .filter(|_| digits.trim_matches('0').len() <= EXACT_DIGITS || is_float)
            .map(Cell::Number)
    };
    let truth = || Some(Cell::Boolean(text.to_ascii_lowercase().parse().ok()?));
    let serial = || Serial::of(text).map(Cell::Serial);
    match column.kind {
        Kind::Float32 | Kind::Float64 => float().map(Cell::Number),
        Kind::Number => exact(),
        Kind::Boolean => truth(),
        Kind::Moment(None) | Kind::Time => serial(),
        Kind::Mixed if column.cells.is_literal(row) => truth().or_else(exact).or_else(serial),
        _ => None,
    }
}
