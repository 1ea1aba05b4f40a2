//! Rows as they were read, with no added column.

use anyhow::{Result, bail};
use passjoin::Pair;

use super::{Field, Fields, Half, Output};
use crate::args::{Format, OutputFormat, Quoting, Usage};
use crate::table::{Column, Table};

fn column<'a>(table: &'a Table, name: &str) -> Option<&'a Column> {
    table.columns.iter().find(|column| column.name == name)
}

impl Output {
    /// Takes from the input whatever the flags left open, and refuses what cannot be written.
    pub fn adopt(&mut self, table: &Table) -> Result<()> {
        let origin = table.origin;
        let own = match origin.format {
            Format::Lines => OutputFormat::Lines,
            Format::Csv | Format::Xlsx => OutputFormat::Csv,
            Format::Tsv => OutputFormat::Tsv,
            Format::Jsonl => OutputFormat::Jsonl,
            Format::Parquet => OutputFormat::Parquet,
            Format::Arrow => OutputFormat::Arrow,
            Format::Fasta => OutputFormat::Fasta,
            Format::Fastq => OutputFormat::Fastq,
        };
        let is_text_file = self.asked.extension == "txt";
        if self.asked.format.is_none() && is_text_file && own.is_typed() {
            bail!(Usage(
                "a .txt file is text, and the input is not; name the format with --to".into()
            ));
        } else if self.asked.format.is_none() {
            self.style.delimiter = origin.delimiter;
            self.style.quotes = origin.quoting != Quoting::None || self.style.escape_formulas;
        }
        let format = self.asked.format.unwrap_or(own);
        self.style.omits_missing = origin.format == Format::Jsonl;
        self.style.is_array = format == OutputFormat::Jsonl
            && origin.is_json_array
            && (self.asked.format.is_none() || self.asked.extension == "json");
        self.set_format(format)?;
        if format == OutputFormat::Fastq && origin.format != Format::Fastq {
            bail!(Usage(
                "FASTQ needs qualities, and the input has none; use FASTA".into()
            ));
        }
        if matches!(format, OutputFormat::Lines | OutputFormat::Fasta) && format != own {
            let titles = column(table, "id")
                .filter(|_| format == OutputFormat::Fasta)
                .map(|titles| &titles.cells);
            let is_broken =
                |cell: Option<&str>| cell.is_some_and(|text| text.contains(['\n', '\r']));
            let value = value(table, format);
            if let Some(row) = titles
                .into_iter()
                .chain([&value.cells])
                .find_map(|cells| cells.iter().position(is_broken))
            {
                bail!(
                    "row {}: it has a line break, which this format cannot hold; write CSV or JSON Lines",
                    row + 1
                );
            }
        }
        Ok(())
    }

    /// Writes `rows` of the table that was [adopted](Output::adopt).
    pub fn write_whole(&mut self, table: &Table, rows: &[u32]) -> Result<()> {
        let (value, mut fields) = (value(table, self.style.format), Fields::new(false));
        let cell = |column| Field::Cell(column, Half::Left);
        match self.style.format {
            OutputFormat::Lines => fields.add("value", cell(&value)),
            OutputFormat::Fasta => {
                fields.add(
                    "id",
                    column(table, "id").map_or(Field::Row(Half::Left), cell),
                );
                fields.add("sequence", cell(&value));
            }
            // There, names may be empty or equal, as they were.
            OutputFormat::Csv | OutputFormat::Tsv => {
                fields.has_header = table.origin.has_header && !table.columns.is_empty();
                table
                    .columns
                    .iter()
                    .for_each(|column| fields.add(&column.name, cell(column)));
            }
            _ if table.columns.is_empty() => fields.add("value", cell(&value)),
            _ => fields.add_table(table, Half::Left, "value", ""),
        }
        self.write_rows(&fields, rows.len(), |at| Pair {
            left: rows[at],
            right: rows[at],
            distance: 0,
        })
    }
}

/// What stands for a row in a format that has room for one value.
fn value(table: &Table, format: OutputFormat) -> Column {
    let is_sequences = format == OutputFormat::Fasta
        && matches!(table.origin.format, Format::Fasta | Format::Fastq);
    match table.picks.on[..] {
        _ if is_sequences => table.columns[1].clone(),
        [only] => table.columns[only].clone(),
        _ => Column::new("", table.values().clone()),
    }
}
