//! One sheet of an Excel workbook. Cells become the text of their values, not of their formats.

use std::fs::File;
use std::io::{BufRead, BufReader};

use anyhow::{Context, Result, anyhow, bail};
use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx};
use passjoin::MAX_VALUE_BYTES;

use super::{Reading, Source, columns, header};
use crate::report::quoted;
use crate::table::{CellBuffer, Column, Table};

const ERRORS: [&str; 7] = ["#N/A", "#VALUE!", "#REF!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!"];

type Workbook = Xlsx<BufReader<File>>;

fn damaged(cause: impl std::fmt::Display) -> anyhow::Error {
    anyhow!(
        "this is not a whole .xlsx workbook: it is truncated, damaged or another kind of file ({cause}); save it again"
    )
}

pub(super) fn read(source: Source, reading: &Reading) -> Result<Table> {
    let file = source.into_seekable()?;
    refuse_huge_values(&file)?;
    let mut workbook = Workbook::new(BufReader::new(file)).map_err(damaged)?;
    let names = workbook.sheet_names();
    if let Some(wanted) = &reading.args.sheet {
        let missing = || anyhow!("there is no sheet {}; the sheets are {}", quoted(wanted), columns::list(&names));
        let sheet = &names[columns::find(wanted, &names).map_err(|_| missing())?];
        return read_sheet(&mut workbook, sheet, false, reading).with_context(|| format!("sheet {}", quoted(sheet)));
    }
    let shown = workbook
        .sheets_metadata()
        .iter()
        .filter(|sheet| sheet.visible == SheetVisible::Visible && sheet.typ == SheetType::WorkSheet);
    let shown: Vec<String> = shown.map(|sheet| sheet.name.clone()).collect();
    // A cover sheet may come first, so a sheet that has the compared columns goes before it.
    let named_first =
        shown.iter().map(|sheet| (sheet, true)).filter(|_| shown.len() > 1 && reading.request.on.is_some());
    for (sheet, only_if_named) in named_first.chain(shown.iter().map(|sheet| (sheet, false))) {
        let table = read_sheet(&mut workbook, sheet, only_if_named, reading);
        if table.as_ref().is_ok_and(|table| table.columns.is_empty()) {
            continue;
        }
        if names.len() > 1 {
            reading.note(format_args!(
                "read sheet {} of {}; for another, give --sheet",
                quoted(sheet),
                columns::list(&names)
            ));
        }
        return table.with_context(|| format!("sheet {}", quoted(sheet)));
    }
    Ok(Table::new(Vec::new(), Default::default()))
}

/// The workbook's reader holds each value whole, so the limit has to be checked before it runs.
fn refuse_huge_values(file: &File) -> Result<()> {
    let mut archive = zip::ZipArchive::new(file).map_err(damaged)?;
    if !["[Content_Types].xml", "_rels/.rels"].iter().any(|part| archive.index_for_name(part).is_some()) {
        bail!("this is a zip archive or another kind of workbook; unzip it, or save it as .xlsx or CSV");
    }
    for at in 0..archive.len() {
        let part = archive.by_index(at).map_err(damaged)?;
        if part.size() <= MAX_VALUE_BYTES as u64 || !part.name_raw().ends_with(b".xml") {
            continue;
        }
        let (mut part, mut since_tag) = (BufReader::with_capacity(1 << 20, part), 0);
        while let bytes @ [_, ..] = part.fill_buf().map_err(damaged)? {
            let len = bytes.len();
            since_tag = memchr::memrchr(b'<', bytes).map_or(since_tag + len, |tag| len - tag);
            if since_tag > MAX_VALUE_BYTES {
                return Err(super::too_long());
            }
            part.consume(len);
        }
    }
    Ok(())
}

/// A row's filled cells, each with its column.
type Row = Vec<(usize, String)>;

/// The table has no columns if the sheet is empty, or must name the compared columns and does not.
fn read_sheet(workbook: &mut Workbook, sheet: &str, only_if_named: bool, reading: &Reading) -> Result<Table> {
    let mut reader = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
    let mut cells = std::iter::from_fn(|| reader.next_cell().transpose()).fuse();
    let (mut row, mut number): (Row, u32) = Default::default();
    let mut next_row = || -> Result<Option<Row>> {
        while let Some(cell) = cells.next().transpose().map_err(damaged)? {
            let ((at_row, column), Some(text)) = (cell.get_position(), as_text(cell.get_value())) else { continue };
            let is_new = std::mem::replace(&mut number, at_row) != at_row && !row.is_empty();
            let finished = is_new.then(|| std::mem::take(&mut row));
            row.push((column as usize, text));
            if finished.is_some() {
                return Ok(finished);
            }
        }
        Ok(Some(std::mem::take(&mut row)).filter(|row| !row.is_empty()))
    };
    let mut rows = std::iter::from_fn(|| next_row().transpose());
    let top: Vec<Row> = rows.by_ref().take(header::SAMPLE_ROWS).collect::<Result<_>>()?;

    // The table need not start in column A.
    let used = || top.iter().flatten().map(|&(column, _)| column);
    let span = used().min().unwrap_or(0)..used().max().map_or(0, |last| last + 1);
    let spread = |row: &Row| {
        let mut cells = vec![String::new(); span.len()];
        row.iter().for_each(|(column, text)| cells[column - span.start].clone_from(text));
        cells
    };
    let sample: Vec<Vec<String>> = top.iter().map(spread).collect();
    if only_if_named
        && !sample.get(header::title_rows(&sample, reading.request)).is_some_and(|row| reading.request.is_named_in(row))
    {
        return Ok(Table::new(Vec::new(), Default::default()));
    }
    let (names, skipped) = header::split(&sample, reading);
    let picks = reading.request.pick(&names, header::only_named(&names, reading))?;
    let mut buffers = vec![CellBuffer::default(); names.len()];
    let mut count = 0;
    for row in top.into_iter().skip(skipped).map(Ok).chain(rows) {
        for (column, text) in row? {
            if !span.contains(&column) {
                bail!(
                    "row {}: it has a cell outside the header's columns; name that column, or clear the cell",
                    count + 1
                );
            }
            // An error, such as #N/A, is no value to match on.
            let is_error = picks.has(column - span.start) && ERRORS.contains(&text.as_str());
            if reading.request.keeps(&picks, column - span.start) && !is_error {
                buffers[column - span.start].pad_with_nulls(count);
                buffers[column - span.start].push(Some(&text));
            }
        }
        count += 1;
    }
    let columns = names.into_iter().zip(buffers).enumerate().map(|(at, (name, mut cells))| {
        cells.pad_with_nulls(if reading.request.keeps(&picks, at) { count } else { 0 });
        Column::new(name, cells.finish())
    });
    Ok(Table::new(columns.collect(), picks))
}

fn as_text(value: &DataRef) -> Option<String> {
    let text = match value {
        DataRef::Empty => return None,
        DataRef::Int(number) => number.to_string(),
        // Excel shows 15 digits, which hides the noise of its arithmetic.
        DataRef::Float(number) if number.fract() != 0.0 => {
            format!("{number:.14e}").parse().unwrap_or(*number).to_string()
        }
        DataRef::Float(number) => number.to_string(),
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.clone(),
        DataRef::Bool(yes) => if *yes { "TRUE" } else { "FALSE" }.to_owned(),
        DataRef::DateTime(moment) => iso_8601(moment),
        DataRef::Error(error) => error.to_string(),
    };
    Some(text).filter(|text| !text.is_empty())
}

fn iso_8601(moment: &ExcelDateTime) -> String {
    const DAYS_TO_YEAR_10000: f64 = 2_958_466.0;
    let days = moment.as_f64();
    if !(0.0..DAYS_TO_YEAR_10000).contains(&days) {
        return days.to_string();
    }
    if moment.is_duration() || days < 1.0 {
        let seconds = (days * 86_400.0).round() as u64;
        return format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    }
    let (year, month, day, hour, minute, second, milli) = moment.to_ymd_hms_milli();
    let date = format!("{year:04}-{month:02}-{day:02}");
    match (hour, minute, second, milli) {
        (0, 0, 0, 0) => date,
        (.., 0) => format!("{date} {hour:02}:{minute:02}:{second:02}"),
        _ => format!("{date} {hour:02}:{minute:02}:{second:02}.{milli:03}"),
    }
}
