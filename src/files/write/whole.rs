//! Rows as they were read, as `dedupe` writes them.

use std::path::Path;

use anyhow::{Result, bail};

use super::options::WriteOptions;
use super::output::Output;
use crate::Pair;
use crate::files::format::{Format, Notify, Origin, OutputFormat, Printed, Quoting};
use crate::job::{Field, Fields, Half, Inputs};
use crate::table::{Column, Shape, Table, Usage};

/// An output for an input's own rows, which takes from that input whatever the options leave open.
pub struct WholeRows {
    pub output: Output,
    has_header: bool,
}

fn column<'a>(table: &'a Table, name: &str) -> Option<&'a Column> {
    table.columns.iter().find(|column| column.name == name)
}

impl WholeRows {
    pub fn create(options: &WriteOptions, inputs: &[&Path], notify: Notify) -> Result<Self> {
        Ok(WholeRows {
            output: Output::in_any_format(options, inputs, notify)?,
            has_header: true,
        })
    }

    /// What it needs of the input.
    pub fn printed(&self) -> Printed {
        Printed::Whole(self.output.asked.format)
    }

    /// Settles the format, and refuses what it cannot hold. `has_totals` tells whether rows get their groups' totals.
    pub fn adopt(&mut self, origin: Origin, inputs: &Inputs, has_totals: bool) -> Result<()> {
        let Output {
            asked,
            style,
            metadata,
            ..
        } = &mut self.output;
        let own = OutputFormat::from(origin.format);
        let format = match asked.format {
            Some(OutputFormat::Lines) if has_totals => bail!(Usage(
                "--to lines has no room for --total; write CSV or TSV".into()
            )),
            Some(format) => format,
            None if own == OutputFormat::Lines && has_totals => OutputFormat::Csv,
            None => own,
        };
        if asked.format.is_none() && asked.extension == "txt" && own.is_columnar() {
            bail!(Usage(
                "a .txt file is text, and the input is not; name the format with --to".into()
            ));
        } else if asked.format.is_none() {
            style.delimiter = origin.delimiter;
            style.quotes = origin.quoting != Quoting::None || style.escape_formulas;
        }
        style.format = format;
        style.omits_missing = origin.format == Format::Jsonl;
        style.is_array = format == OutputFormat::Jsonl
            && origin.is_json_array
            && (asked.format.is_none() || asked.extension == "json");
        style.check()?;
        *metadata = Some(origin.metadata);
        self.has_header = origin.has_header;

        if format == OutputFormat::Fastq && own != format {
            bail!(Usage(
                "FASTQ needs qualities, and the input has none; use FASTA".into()
            ));
        }
        if matches!(format, OutputFormat::Lines | OutputFormat::Fasta) && own != format {
            refuse_line_breaks(inputs, format)?;
        }
        Ok(())
    }

    /// Whether each row is written with a title.
    pub fn has_titles(&self) -> bool {
        matches!(
            self.output.format(),
            OutputFormat::Fasta | OutputFormat::Fastq
        )
    }

    /// Writes `rows` of `table`, which has the columns to print of the input that was [adopted](WholeRows::adopt).
    pub fn write(&mut self, inputs: &Inputs, table: &Table, rows: &[u32]) -> Result<()> {
        let format = self.output.format();
        let needs_value = matches!(format, OutputFormat::Lines | OutputFormat::Fasta);
        let value = if needs_value {
            value(inputs, format)
        } else {
            Column::default()
        };
        let cell = |column| Field::Cell(column, Half::Left);
        let mut fields = Fields::new(false);
        match format {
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
                fields.has_header = self.has_header && !table.columns.is_empty();
                for column in &table.columns {
                    fields.add(&column.name, cell(column));
                }
            }
            _ if table.columns.is_empty() => fields.add("value", cell(&value)),
            _ => {
                fields.has_header = format == OutputFormat::Xlsx && self.has_header;
                fields.add_table(table, Half::Left, "value", "");
            }
        }
        let alone = |at: usize| Pair {
            left: rows[at],
            right: Pair::UNMATCHED,
            distance: 0,
        };
        self.output.write_rows(&fields, rows.len(), &alone)
    }
}

/// What stands for a row in a format that has room for one value.
fn value(inputs: &Inputs, format: OutputFormat) -> Column {
    let table = inputs.left();
    match table.picks.on[..] {
        _ if format == OutputFormat::Fasta && table.shape == Shape::Sequences => {
            table.columns[1].clone()
        }
        _ if table.shape == Shape::Lines && !table.columns.is_empty() => table.columns[0].clone(),
        [only] => table.columns[only].clone(),
        [first, ..] if table.picks.is_separate => table.columns[first].clone(),
        _ => Column::new("", inputs.keys[0].whole_values()),
    }
}

fn refuse_line_breaks(inputs: &Inputs, format: OutputFormat) -> Result<()> {
    let titles = column(inputs.left(), "id").filter(|_| format == OutputFormat::Fasta);
    let is_broken = |cell: Option<&str>| cell.is_some_and(|text| text.contains(['\n', '\r']));
    for column in titles.into_iter().chain([&value(inputs, format)]) {
        if let Some(row) = column.cells.iter().position(is_broken) {
            bail!(
                "row {}: it has a line break, which this format cannot hold; write CSV or JSON Lines",
                row + 1
            );
        }
    }
    Ok(())
}
