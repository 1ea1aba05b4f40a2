//! Parquet. Only the columns that are needed are read, and each stretch of each by a task of its own.

mod decode;
mod footer;
mod shared;

use std::collections::VecDeque;

use anyhow::{Result, bail};
use parquet::file::reader::{ChunkReader, Length};

use decode::{Decoder, Stretch, damaged};
use shared::SharedFile;

use super::reading::{Reading, Rows};
use super::source::Source;
use super::typed::Schema;
use crate::files::blame::in_a_decoder;
use crate::files::format::{Format, Origin};
use crate::internals::{fork, ranges};
use crate::table::{Table, footprint};

const SIGNATURE: &[u8] = b"PAR1";
/// A longer row group is streamed in stretches of this many rows.
const STRETCH_ROWS: usize = 1 << 20;
/// A task that starts within a row group decodes its dictionary and a page again, so it must outweigh them.
const MIN_TASK_BYTES: usize = 4 << 20;

pub(super) struct RowGroups {
    decoder: Decoder,
    unread: VecDeque<Stretch>,
    stretches: usize,
}

/// A stretch of one column, and about its bytes once it is decoded.
struct Task {
    stretch: Stretch,
    column: usize,
    bytes: usize,
}

pub(super) fn open(source: Source, reading: Reading) -> Result<RowGroups> {
    if !source.head.starts_with(SIGNATURE) && !SIGNATURE.starts_with(&source.head) {
        bail!("this is not a Parquet file; say what it is with --format");
    }
    let file = SharedFile::new(source.into_seekable()?)?;
    let end = file.get_bytes(file.len().saturating_sub(4), 4);
    if !end.is_ok_and(|end| end == SIGNATURE) {
        bail!("the Parquet file is truncated: its footer is missing; copy or write it again");
    }
    let footer = footer::load(&file).map_err(damaged)?;
    let mut unread = VecDeque::new();
    let mut rows_before = 0;
    for (group, about) in footer.reader.metadata().row_groups().iter().enumerate() {
        let rows = u32::try_from(about.num_rows())
            .map_err(|_| damaged("a row group has an impossible length"))?;
        let stretch = |rows| Stretch {
            group,
            rows,
            rows_before,
        };
        unread.extend(ranges(rows as usize, STRETCH_ROWS).into_iter().map(stretch));
        rows_before += rows as usize;
    }
    let schema = Schema::new(
        footer.declared,
        footer.metadata,
        Format::Parquet,
        &reading.request,
    )?;
    let decoder = Decoder {
        file,
        footer: footer.reader,
        schema,
    };
    Ok(RowGroups {
        decoder,
        stretches: unread.len(),
        unread,
    })
}

impl RowGroups {
    fn read(&mut self, budget: usize) -> Result<Table> {
        let decoder = &self.decoder;
        let mut tasks = Vec::new();
        let mut rows = 0;
        let mut spent = 0;
        while let Some(stretch) = self.unread.pop_front_if(|_| spent < budget) {
            let mut all_columns = 0;
            for &column in &decoder.schema.kept {
                let bytes = decoder.bytes(&stretch, column);
                all_columns += bytes;
                tasks.push(Task {
                    stretch: stretch.clone(),
                    column,
                    bytes,
                });
            }
            spent += footprint(stretch.rows.len(), all_columns);
            rows += stretch.rows.len();
        }
        let parts = fork::map(self.for_all_threads(tasks), |(stretch, column)| {
            Ok((column, decoder.decode(&stretch, column)?))
        });
        Ok(decoder
            .schema
            .table(parts.into_iter().collect::<Result<_>>()?, rows))
    }

    /// Cuts the large tasks, so that a file of one row group keeps every thread busy too.
    fn for_all_threads(&self, tasks: Vec<Task>) -> Vec<(Stretch, usize)> {
        let all_bytes: usize = tasks.iter().map(|task| task.bytes).sum();
        let task_bytes = (all_bytes / rayon::current_num_threads()).max(MIN_TASK_BYTES);
        let mut cut = Vec::new();
        for Task {
            stretch,
            column,
            bytes,
        } in tasks
        {
            // The sizes of kept arrays cut the output's row groups, and must not depend on the threads.
            let count = if self.decoder.schema.keeps_arrays(column) {
                1
            } else {
                bytes.div_ceil(task_bytes).max(1)
            };
            let start = stretch.rows.start;
            for part in ranges(stretch.rows.len(), stretch.rows.len().div_ceil(count)) {
                cut.push((
                    Stretch {
                        rows: start + part.start..start + part.end,
                        ..stretch
                    },
                    column,
                ));
            }
        }
        cut
    }
}

impl Rows for RowGroups {
    fn next(&mut self, budget: usize) -> Result<Table> {
        in_a_decoder(|| self.read(budget))
    }

    fn has_ended(&self) -> bool {
        self.unread.is_empty()
    }

    fn share_read(&self) -> Option<f64> {
        Some(1.0 - self.unread.len() as f64 / self.stretches.max(1) as f64)
    }

    fn origin(&self) -> Origin {
        self.decoder.schema.origin.clone()
    }
}
