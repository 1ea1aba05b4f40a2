//! One sheet of a workbook: xlsx, xlsb, xls or ods.

mod book;
mod sheet;
mod values;

use anyhow::{Context, Result, anyhow};
use calamine::{SheetType, SheetVisible};

use book::Book;

use super::reading::{AllRows, Reading};
use super::source::Source;
use crate::files::format::Format;
use crate::table::names::find;
use crate::table::{Table, listed, quoted};

pub(super) fn read(source: Source, reading: &Reading) -> Result<AllRows> {
    let mut book = Book::open(source)?;
    let names: Vec<String> = book
        .sheets()
        .iter()
        .map(|sheet| sheet.name.clone())
        .collect();
    let shown = book.sheets().iter().filter(|sheet| {
        sheet.visible == SheetVisible::Visible && sheet.typ == SheetType::WorkSheet
    });
    let shown: Vec<String> = shown.map(|sheet| sheet.name.clone()).collect();
    let mut read = |name: &str, only_if_named: bool| {
        let table = book
            .cells(name)
            .and_then(|cells| sheet::read(cells, only_if_named, reading));
        table
            .with_context(|| format!("sheet {}", quoted(name)))
            .transpose()
    };
    let empty = || Ok(AllRows::new(Table::default(), Format::Xlsx));
    if let Some(wanted) = &reading.options.sheet {
        let missing = |_| {
            anyhow!(
                "there is no sheet {}; the sheets are {}",
                quoted(wanted),
                listed(&names)
            )
        };
        return read(&names[find(wanted, &names).map_err(missing)?], false).unwrap_or_else(empty);
    }
    // A cover sheet may come first, so a sheet that has the compared columns goes before it.
    let named_first = shown
        .iter()
        .map(|name| (name, true))
        .filter(|_| shown.len() > 1 && reading.request.names_columns());
    for (name, only_if_named) in named_first.chain(shown.iter().map(|name| (name, false))) {
        let Some(table) = read(name, only_if_named) else {
            continue;
        };
        if names.len() > 1 {
            let all = listed(&names);
            let flag = reading.request.flag("sheet");
            reading.notes.say(format_args!(
                "read sheet {} of {all}; for another, give {flag}",
                quoted(name)
            ));
        }
        return table;
    }
    empty()
}
