//! The output of a command, from its options to the finished file.

use std::io;
use std::path::Path;

use anyhow::{Context, Result, bail};
use arrow_schema::Metadata;
use crossbeam::channel::bounded;
use crossbeam::queue::SegQueue;

use super::columnar::Columnar;
use super::compress::Stream;
use super::destination::Destination;
use super::groups::Groups;
use super::options::{Asked, WriteOptions};
use super::text::{Encoder, Style};
use super::workbook::Sheet;
use super::{arrays, helpers, metadata};
use crate::Pair;
use crate::files::format::{Notify, OutputFormat, Printed};
use crate::files::stages::{Stage, timed};
use crate::internals::{fork, ranges};
use crate::job::Fields;
use crate::table::Usage;

/// A batch on its way from a worker to the writer.
#[derive(Default)]
pub struct Chunk {
    /// The rows that are in `text`.
    rows: usize,
    text: Vec<u8>,
    /// The other rows, and for a columnar format their sizes.
    pairs: Vec<Pair>,
    sizes: Vec<u32>,
}

/// What any worker does with a batch.
pub type Map<'a> = &'a (dyn Fn(&[Pair]) -> Chunk + Sync);
/// What one thread then does with the batches, in order.
pub type Consume<'a> = &'a mut (dyn FnMut(Chunk) -> Result<()> + Send);
/// Makes all the batches of a table, and passes each through the other two.
type Produce<'a> = &'a mut dyn FnMut(Map, Consume) -> Result<()>;

pub struct Output {
    pub(super) asked: Asked,
    pub(super) style: Style,
    /// The input's, if the result has its rows.
    pub(super) metadata: Option<Metadata>,
    destination: Destination,
    /// The stream moves into the columnar file when that starts.
    stream: Option<Stream>,
    columnar: Option<Columnar>,
    sheet: Option<Sheet>,
    /// This waits for the first rows, so that a join that fails prints nothing.
    header: Option<Vec<u8>>,
    /// Buffers that were written out and wait for more rows. New ones would cost page faults.
    spare: SegQueue<Vec<u8>>,
    rows: u64,
    notify: Notify,
}

impl Output {
    /// For a table with columns of the command's own. It refuses to overwrite any of `inputs`.
    pub fn create(options: &WriteOptions, inputs: &[&Path], notify: Notify) -> Result<Self> {
        let asked = options.asked()?;
        if matches!(
            asked.format,
            Some(OutputFormat::Lines | OutputFormat::Fasta | OutputFormat::Fastq)
        ) {
            bail!(Usage(
                "only dedupe writes lines, FASTA or FASTQ; this result is a table, so use CSV, TSV, JSON Lines or Parquet"
                    .into()
            ));
        }
        Output::in_any_format(options, inputs, notify)
    }

    pub(super) fn in_any_format(
        options: &WriteOptions,
        inputs: &[&Path],
        notify: Notify,
    ) -> Result<Self> {
        let asked = options.asked()?;
        let style = Style {
            format: asked.format.unwrap_or(OutputFormat::Csv),
            delimiter: asked.delimiter.unwrap_or(b','),
            quotes: true,
            escape_formulas: options.escape_formulas,
            omits_missing: false,
            is_array: false,
        };
        style.check()?;
        let (destination, file) = Destination::create(options.file(), inputs)?;
        let stream = Stream::new(file, asked.codec).with_context(|| destination.failure())?;
        Ok(Output {
            asked,
            style,
            metadata: None,
            destination,
            stream: Some(stream),
            columnar: None,
            sheet: None,
            header: None,
            spare: SegQueue::new(),
            rows: 0,
            notify,
        })
    }

    pub fn format(&self) -> OutputFormat {
        self.style.format
    }

    /// What it needs of an input whose columns it prints.
    pub fn printed(&self) -> Printed {
        Printed::Columns(self.style.format)
    }

    pub fn is_stdout(&self) -> bool {
        self.destination.is_stdout()
    }

    pub fn write_text(&mut self, text: &str) -> Result<()> {
        let written = self.stream.as_mut().map(|stream| stream.put(text.into()));
        written
            .transpose()
            .map(drop)
            .with_context(|| self.destination.failure())
    }

    /// Writes the rows that `produce` makes. Another call adds more, with fields of the same kinds.
    pub fn write_batches(&mut self, fields: &Fields, produce: Produce) -> Result<()> {
        fields
            .notes
            .iter()
            .for_each(|note| (self.notify)(&note.text));
        match self.style.format {
            OutputFormat::Parquet | OutputFormat::Arrow => self.write_columns(fields, produce),
            OutputFormat::Xlsx => self.write_cells(fields, produce),
            _ => self.write_lines(fields, produce),
        }
    }

    fn write_cells(&mut self, fields: &Fields, produce: Produce) -> Result<()> {
        let failure = self.destination.failure();
        let sheet = self.sheet.take().map_or_else(|| Sheet::new(fields), Ok);
        let sheet = self.sheet.insert(sheet.with_context(|| failure.clone())?);
        let map = |pairs: &[Pair]| Chunk {
            pairs: pairs.to_vec(),
            ..Chunk::default()
        };
        produce(&map, &mut |chunk| {
            self.rows += chunk.pairs.len() as u64;
            timed(Stage::Write, || sheet.add(fields, &chunk.pairs)).with_context(|| failure.clone())
        })
    }

    fn write_columns(&mut self, fields: &Fields, produce: Produce) -> Result<()> {
        let failure = self.destination.failure();
        if let Some(stream) = self.stream.take() {
            let metadata = match &self.metadata {
                Some(given) => metadata::of_whole_rows(given, fields),
                None => metadata::of_columns(fields),
            };
            let file = match self.style.format {
                OutputFormat::Arrow => Columnar::arrow(stream, fields, metadata),
                _ => Columnar::parquet(stream, fields, metadata, self.asked.gzips_pages),
            };
            self.columnar = Some(file.with_context(|| failure.clone())?);
        }
        let file = self
            .columnar
            .as_mut()
            .context("the output could not be started")?;
        let threads = rayon::current_num_threads();
        let sizes = arrays::sizer(fields);
        let map = |pairs: &[Pair]| Chunk {
            pairs: pairs.to_vec(),
            sizes: sizes(pairs),
            ..Chunk::default()
        };
        helpers::pool(threads)?.in_place_scope_fifo(|scope| {
            let mut groups = Groups::new(file, fields, scope, threads);
            produce(&map, &mut |chunk| {
                self.rows += chunk.pairs.len() as u64;
                written(&failure, || groups.add(&chunk.pairs, &chunk.sizes))
            })?;
            written(&failure, || groups.finish())
        })
    }

    fn write_lines(&mut self, fields: &Fields, produce: Produce) -> Result<()> {
        let failure = self.destination.failure();
        let Output {
            style,
            stream,
            header,
            spare,
            rows,
            ..
        } = self;
        let stream = stream.as_mut().context("the output could not be started")?;
        if matches!(stream, Stream::Gzip(_)) {
            helpers::start_early(rayon::current_num_threads());
        }
        let encoder = Encoder::new(fields, *style);
        let header = header.get_or_insert_with(|| encoder.header());
        let map = |pairs: &[Pair]| {
            let mut text = spare.pop().unwrap_or_default();
            let rest = encoder.encode(pairs, &mut text);
            Chunk {
                rows: pairs.len() - rest.len(),
                text,
                pairs: rest.to_vec(),
                sizes: Vec::new(),
            }
        };
        let mut write = |mut chunk: Chunk| {
            stream.put(std::mem::take(header))?;
            while chunk.rows > 0 {
                if style.is_array && *rows == 0 {
                    chunk.text[0] = b'[';
                }
                *rows += chunk.rows as u64;
                if let Some(text) = stream.put(chunk.text)? {
                    spare.push(text);
                }
                // The rest of a batch of unusually wide rows is encoded here, a part at a time.
                chunk = if chunk.pairs.is_empty() {
                    Chunk::default()
                } else {
                    map(&chunk.pairs)
                };
            }
            Ok(())
        };
        produce(&map, &mut |chunk| written(&failure, || write(chunk)))
    }

    /// Writes `count` rows, each of which is made from the pair for its place.
    pub fn write_rows(
        &mut self,
        fields: &Fields,
        count: usize,
        pair: &(dyn Fn(usize) -> Pair + Sync),
    ) -> Result<()> {
        let batches = ranges(count, fields.batch_rows());
        self.write_batches(fields, &mut |map, consume| {
            std::thread::scope(|scope| {
                // The workers format one wave while the last is written.
                let (sender, waves) = bounded::<Vec<Chunk>>(0);
                let write = || waves.into_iter().flatten().try_for_each(consume);
                let writer = std::thread::Builder::new()
                    .spawn_scoped(scope, write)
                    .context("cannot start a thread to write")?;
                let format = |rows: std::ops::Range<usize>| map(&Vec::from_iter(rows.map(pair)));
                let mut waves = batches.chunks(4 * rayon::current_num_threads());
                timed(Stage::Format, move || {
                    waves.all(|wave| sender.send(fork::map(wave.to_vec(), format)).is_ok())
                });
                writer
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })
        })
    }

    /// Ends the file, and gives it its name. Returns the number of rows.
    pub fn commit(mut self) -> Result<u64> {
        if self.asked.extension == "json"
            && self.style.format == OutputFormat::Jsonl
            && !self.style.is_array
        {
            (self.notify)("the .json file is JSON Lines, with one object on each line");
        }
        if let (Some(sheet), Some(stream)) = (self.sheet, &mut self.stream) {
            timed(Stage::Write, || sheet.finish(stream))
                .with_context(|| self.destination.failure())?;
        }
        let mut end = self.header.take().unwrap_or_default();
        if self.style.is_array {
            end.extend_from_slice(if self.rows == 0 { b"[]\n" } else { b"\n]\n" });
        }
        written(&self.destination.failure(), || match self.stream {
            Some(mut stream) => stream.put(end).and_then(|_| stream.finish()),
            None => self.columnar.map_or(Ok(()), Columnar::finish),
        })?;
        timed(Stage::Write, || self.destination.commit())?;
        Ok(self.rows)
    }
}

/// Times `write`, and says what could not be written if it fails.
fn written(failure: &str, write: impl FnOnce() -> io::Result<()>) -> Result<()> {
    timed(Stage::Write, write).with_context(|| failure.to_owned())
}
