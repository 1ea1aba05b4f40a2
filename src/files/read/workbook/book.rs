//! The four kinds of workbook, behind one way to walk a sheet's cells.

use std::fs::File;
use std::io::{BufRead, BufReader, Seek};

use anyhow::{Result, anyhow, bail};
use calamine::{Data, Ods, Range, Reader, Sheet, Xls, XlsError, Xlsb, Xlsx};

use crate::MAX_VALUE_BYTES;
use crate::files::read::source::Source;
use crate::table::value_too_long;

type Input = BufReader<File>;

pub(super) enum Book {
    Xlsx(Box<Xlsx<Input>>),
    Xlsb(Box<Xlsb<Input>>),
    Xls(Box<Xls<Input>>),
    Ods(Box<Ods<Input>>),
}

pub(super) struct Cell {
    pub row: u32,
    pub column: u32,
    pub value: Data,
    pub is_formula: bool,
}

pub(super) type Walk<'a> = Box<dyn Iterator<Item = Result<Cell>> + 'a>;

fn damaged(cause: impl std::fmt::Display) -> anyhow::Error {
    anyhow!(
        "this is not a whole workbook: it is truncated, damaged or another kind of file ({cause}); save it again"
    )
}

impl Book {
    pub fn open(source: Source) -> Result<Self> {
        let is_zip = !source.head.starts_with(&[0xD0, 0xCF]);
        let mut file = source.into_seekable()?;
        let mut is_xlsb = false;
        let mut is_ods = false;
        if is_zip {
            let mut archive = zip::ZipArchive::new(&file).map_err(damaged)?;
            [is_xlsb, is_ods] = ["xl/workbook.bin", "content.xml"]
                .map(|part| archive.index_for_name(part).is_some());
            refuse_huge_values(&mut archive)?;
        }
        file.rewind()?;
        let input = BufReader::new(file);
        Ok(match () {
            _ if is_xlsb => Book::Xlsb(Box::new(Xlsb::new(input).map_err(damaged)?)),
            _ if is_ods => Book::Ods(Box::new(Ods::new(input).map_err(damaged)?)),
            _ if is_zip => Book::Xlsx(Box::new(Xlsx::new(input).map_err(damaged)?)),
            _ => Book::Xls(Box::new(Xls::new(input).map_err(|cause| match cause {
                XlsError::Password => anyhow!("the workbook has a password; save it without"),
                cause => damaged(format_args!("or it has a password; {cause}")),
            })?)),
        })
    }

    pub fn sheets(&self) -> &[Sheet] {
        match self {
            Book::Xlsx(book) => book.sheets_metadata(),
            Book::Xlsb(book) => book.sheets_metadata(),
            Book::Xls(book) => book.sheets_metadata(),
            Book::Ods(book) => book.sheets_metadata(),
        }
    }

    /// Row by row.
    pub fn cells(&mut self, sheet: &str) -> Result<Walk<'_>> {
        Ok(match self {
            Book::Xlsx(book) => {
                let mut reader = book.worksheet_cells_reader(sheet).map_err(damaged)?;
                Box::new(std::iter::from_fn(move || {
                    let cell = reader
                        .next_cell_with_formula_metadata()
                        .map_err(damaged)
                        .transpose()?;
                    Some(cell.map(|cell| {
                        let (row, column) = cell.pos;
                        Cell {
                            row,
                            column,
                            value: cell.value.into(),
                            is_formula: cell.formula.is_some(),
                        }
                    }))
                }))
            }
            // Only Excel writes this kind, and it saves every formula's result.
            Book::Xlsb(book) => {
                let mut reader = book.worksheet_cells_reader(sheet).map_err(damaged)?;
                Box::new(std::iter::from_fn(move || {
                    Some(
                        reader
                            .next_cell()
                            .map_err(damaged)
                            .transpose()?
                            .map(|cell| {
                                let (row, column) = cell.get_position();
                                Cell {
                                    row,
                                    column,
                                    value: cell.get_value().clone().into(),
                                    is_formula: false,
                                }
                            }),
                    )
                }))
            }
            Book::Xls(book) => walk(
                book.worksheet_range(sheet).map_err(damaged)?,
                book.worksheet_formula(sheet).ok(),
            ),
            Book::Ods(book) => walk(
                book.worksheet_range(sheet).map_err(damaged)?,
                book.worksheet_formula(sheet).ok(),
            ),
        })
    }
}

fn walk(values: Range<Data>, formulas: Option<Range<String>>) -> Walk<'static> {
    let (top, left) = values.start().unwrap_or_default();
    let cell = |(row, column, value): (usize, usize, &Data)| {
        let row = top + row as u32;
        let column = left + column as u32;
        let formula = formulas
            .as_ref()
            .and_then(|formulas| formulas.get_value((row, column)));
        Ok(Cell {
            row,
            column,
            value: value.clone(),
            is_formula: formula.is_some_and(|text| !text.is_empty()),
        })
    };
    Box::new(
        values
            .used_cells()
            .map(cell)
            .collect::<Vec<_>>()
            .into_iter(),
    )
}

/// The workbook's reader holds each value whole, so the limit has to be checked before it runs.
fn refuse_huge_values(archive: &mut zip::ZipArchive<&File>) -> Result<()> {
    for at in 0..archive.len() {
        let part = archive.by_index(at).map_err(damaged)?;
        if part.size() <= MAX_VALUE_BYTES as u64 || !part.name_raw().ends_with(b".xml") {
            continue;
        }
        let mut part = BufReader::with_capacity(1 << 20, part);
        let mut since_tag = 0;
        while let bytes @ [_, ..] = part.fill_buf().map_err(damaged)? {
            let len = bytes.len();
            since_tag = memchr::memrchr(b'<', bytes).map_or(since_tag + len, |tag| len - tag);
            if since_tag > MAX_VALUE_BYTES {
                bail!(value_too_long());
            }
            part.consume(len);
        }
    }
    Ok(())
}
