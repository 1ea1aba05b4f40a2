//! The output layer of every command. Workers format batches of rows, helpers compress or encode
//! them, and one thread writes.

mod arrays;
mod columnar;
mod compress;
mod destination;
mod digits;
mod fields;
mod format;
mod groups;
mod helpers;
mod pages;
mod text;
mod whole;

use std::io;
use std::path::Path;

use anyhow::{Context, Result, bail};
use crossbeam::channel::bounded;
use crossbeam::queue::SegQueue;
use passjoin::Pair;
use passjoin::internals::{fork, ranges};

use columnar::Columnar;
use compress::Stream;
use destination::Destination;
pub use destination::remove_unfinished;
pub use fields::{Field, Fields, Half};
use groups::Groups;
use text::Style;

use crate::args::{OutputArgs, OutputFormat, Usage};
use crate::read::Printed;
use crate::report::{self, Stage};

/// A batch on its way from a worker to the writer.
#[derive(Default)]
pub struct Chunk {
    rows: usize,
    text: Vec<u8>,
    /// The rows that are not in `text`, and for a columnar format their sizes.
    pairs: Vec<Pair>,
    sizes: Vec<u32>,
}

/// What any worker does with a batch, and what one thread then does with the batches in order.
pub type Map<'a> = &'a (dyn Fn(&[Pair]) -> Chunk + Sync);
pub type Consume<'a> = &'a mut (dyn FnMut(Chunk) -> Result<()> + Send);

pub struct Output {
    asked: format::Asked,
    has_whole_rows: bool,
    style: Style,
    destination: Destination,
    /// The stream moves into the columnar file when that starts.
    stream: Option<Stream>,
    columnar: Option<Columnar>,
    /// It waits for the first rows, so that a join that fails prints nothing.
    header: Option<Vec<u8>>,
    /// Buffers that were written out and wait for more rows. New ones would cost page faults.
    spare: SegQueue<Vec<u8>>,
    rows: u64,
}

impl Output {
    /// For a table with columns of the command's own.
    pub fn create(args: &OutputArgs, inputs: &[&Path]) -> Result<Self> {
        Output::new(args, inputs, false)
    }

    /// For an input's own rows.
    pub fn for_whole_rows(args: &OutputArgs, inputs: &[&Path]) -> Result<Self> {
        Output::new(args, inputs, true)
    }

    fn new(args: &OutputArgs, inputs: &[&Path], has_whole_rows: bool) -> Result<Self> {
        let path = args.output.as_deref().filter(|&path| path != "-");
        let asked = format::asked(args, path)?;
        let format = asked.format.unwrap_or(OutputFormat::Csv);
        if !has_whole_rows
            && matches!(
                format,
                OutputFormat::Lines | OutputFormat::Fasta | OutputFormat::Fastq
            )
        {
            bail!(Usage("only dedupe writes lines, FASTA or FASTQ; this result is a table, so use CSV, TSV, JSON Lines or Parquet".into()));
        }
        let (delimiter, escape_formulas) = (asked.delimiter.unwrap_or(b','), args.escape_formulas);
        let style = Style {
            format,
            delimiter,
            quotes: true,
            escape_formulas,
            omits_missing: false,
            is_array: false,
        };
        let (destination, file) = Destination::create(path, inputs)?;
        let (stream, spare) = (Some(Stream::new(file, asked.codec)), SegQueue::new());
        let mut output = Output {
            asked,
            has_whole_rows,
            style,
            destination,
            stream,
            columnar: None,
            header: None,
            spare,
            rows: 0,
        };
        output.set_format(format).map(|()| output)
    }

    fn set_format(&mut self, format: OutputFormat) -> Result<()> {
        if self.style.escape_formulas && !matches!(format, OutputFormat::Csv | OutputFormat::Tsv) {
            bail!(Usage(
                "--escape-formulas is for CSV and TSV, which spreadsheets open".into()
            ));
        }
        self.style.format = format;
        Ok(())
    }

    pub fn format(&self) -> OutputFormat {
        self.style.format
    }

    /// What it needs of an input whose columns it prints.
    pub fn printed(&self) -> Printed {
        if self.has_whole_rows {
            Printed::Whole(self.asked.format)
        } else {
            Printed::Columns(self.style.format)
        }
    }

    pub fn is_stdout(&self) -> bool {
        self.destination.is_stdout()
    }

    pub fn write_text(&mut self, text: &str) -> Result<()> {
        let written = self
            .stream
            .iter_mut()
            .try_for_each(|stream| stream.put(text.into()).map(drop));
        written.with_context(|| self.destination.failure())
    }

    /// Writes the rows that `produce` makes. Another call adds more, with fields of the same kinds.
    pub fn write_batches(
        &mut self,
        fields: &Fields,
        produce: impl FnOnce(Map, Consume) -> Result<()>,
    ) -> Result<()> {
        let (threads, failure) = (rayon::current_num_threads(), self.destination.failure());
        let write = |write: &mut dyn FnMut() -> io::Result<()>| {
            report::timed(Stage::Write, write).with_context(|| failure.clone())
        };
        self.stream
            .iter_mut()
            .for_each(|stream| stream.threads = threads);
        if let Some(stream) = self.stream.take_if(|_| self.style.format.is_typed()) {
            self.columnar =
                Some(Columnar::new(stream, self.style.format, fields).context(failure.clone())?);
        }
        let Output {
            style,
            stream,
            columnar,
            header,
            spare,
            rows,
            ..
        } = self;
        if let Some(file) = columnar {
            let sizes = arrays::sizer(fields);
            return helpers::pool(threads)?.in_place_scope_fifo(|scope| {
                let mut groups = Groups::new(file, fields, scope);
                let map = |pairs: &[Pair]| Chunk {
                    pairs: pairs.to_vec(),
                    sizes: sizes(pairs),
                    ..Chunk::default()
                };
                produce(&map, &mut |chunk| {
                    *rows += chunk.pairs.len() as u64;
                    write(&mut || groups.add(&chunk.pairs, &chunk.sizes))
                })?;
                write(&mut || groups.finish())
            });
        }
        if self.asked.codec.is_some() {
            helpers::start_early(threads);
        }
        let (encoder, stream) = (
            text::Encoder::new(fields, *style),
            stream.as_mut().expect("only a columnar file takes it"),
        );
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
        produce(&map, &mut |mut chunk| {
            write(&mut || {
                stream.put(std::mem::take(header))?;
                while chunk.rows > 0 {
                    if style.is_array && *rows == 0 {
                        chunk.text[0] = b'[';
                    }
                    *rows += chunk.rows as u64;
                    stream
                        .put(std::mem::take(&mut chunk.text))?
                        .into_iter()
                        .for_each(|text| spare.push(text));
                    chunk = if chunk.pairs.is_empty() {
                        Chunk::default()
                    } else {
                        map(&chunk.pairs)
                    };
                }
                Ok(())
            })
        })
    }

    /// Writes `count` rows, each of which is made from the pair for its place.
    pub fn write_rows(
        &mut self,
        fields: &Fields,
        count: usize,
        pair: impl Fn(usize) -> Pair + Sync,
    ) -> Result<()> {
        self.write_batches(fields, |map, consume| {
            std::thread::scope(|scope| {
                // The workers format one wave while the last is written.
                let (sender, waves) = bounded::<Vec<Chunk>>(0);
                let writer = std::thread::Builder::new()
                    .spawn_scoped(scope, || waves.into_iter().flatten().try_for_each(consume));
                let writer = writer.context("cannot start a thread to write")?;
                report::timed(Stage::Format, move || {
                    let format =
                        |rows: std::ops::Range<usize>| map(&rows.map(&pair).collect::<Vec<_>>());
                    let batches = ranges(count, fields.batch_rows());
                    batches
                        .chunks(4 * rayon::current_num_threads())
                        .all(|wave| sender.send(fork::map(wave.to_vec(), format)).is_ok())
                });
                writer
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })
        })
    }

    /// Returns the number of rows.
    pub fn commit(mut self) -> Result<u64> {
        if self.asked.extension == "json"
            && self.style.format == OutputFormat::Jsonl
            && !self.style.is_array
        {
            report::note("the .json file is JSON Lines, with one object on each line");
        }
        let mut end = self.header.take().unwrap_or_default();
        if self.style.is_array {
            end.extend_from_slice(if self.rows == 0 { b"[]\n" } else { b"\n]\n" });
        }
        let finish = || match self.stream {
            Some(mut stream) => stream.put(end).and_then(|_| stream.finish()),
            None => self.columnar.map_or(Ok(()), Columnar::finish),
        };
        report::timed(Stage::Write, finish).with_context(|| self.destination.failure())?;
        report::timed(Stage::Write, || self.destination.commit()).map(|()| self.rows)
    }
}
