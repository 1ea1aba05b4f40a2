//! `passjoin join`.

use std::path::Path;

use anyhow::{Result, bail};
use passjoin::internals::JoinInternals;
use passjoin::{Control, How, Join, Pair, Strings};

use crate::args::{Format, JoinArgs, OutputFormat, Usage};
use crate::read::{self, Request};
use crate::report;
use crate::table::Table;
use crate::watch::watched;
use crate::write::{Field, Layout, Output, Side};

pub fn run(args: &JoinArgs) -> Result<()> {
    let paths: Vec<&Path> = [Some(&args.left), args.right.as_ref()].into_iter().flatten().map(Path::new).collect();
    let control = Control::new();
    // An empty join finds wrong options before a large file is read.
    configure(args, Join::within(Strings::from_fn(0, |_| None)), &control).check()?;
    if paths == [Path::new("-"); 2] {
        bail!(Usage("standard input can only be one side; to join it with itself, give - once".into()));
    }
    let mut output = Output::create(&args.output, &paths)?;
    if args.results.count && output.format == OutputFormat::Parquet {
        bail!(Usage("--count prints a number, which is not a Parquet table; write it to a text file".into()));
    }
    args.running.start(&paths)?;

    let (tables, reading) = report::timed(|| load(args, &paths, output.format));
    let tables = tables?;
    let blocks = tables.iter().map(|table| table.picks.block.len()).max().unwrap_or(0);
    let join = match &tables[..] {
        [left, right] => Join::between(left.strings(blocks), right.strings(blocks)),
        _ => Join::within(tables[0].strings(blocks)),
    };
    let join = configure(args, join, &control);

    let pairs = if args.results.count {
        let pairs = watched(&control, output.is_stdout(), false, || join.count())?;
        output.write_text(&format!("{pairs}\n"))?;
        pairs
    } else {
        let shows_similarity = args.matching.min_similarity.is_some() && !args.results.indices;
        let lengths = if shows_similarity { join.compared_lengths()? } else { Vec::new() };
        let layout = layout(args, &tables, &lengths);
        let join = join.batch_size(layout.batch_rows());
        let to_stdout = output.is_stdout();
        let (encoder, mut writer) = output.table(&layout)?;
        let streams = args.results.unordered;
        watched(&control, to_stdout, streams, || {
            join.map_batches(|pairs| encoder.encode(pairs), |chunk| writer.write(chunk?))
        })?;
        writer.finish()?
    };
    output.commit()?;
    if args.running.stats {
        report::stats(&reading, &control.stats(), ("pairs", pairs));
    }
    Ok(())
}

fn configure<'a>(args: &JoinArgs, join: Join<'a>, control: &Control) -> Join<'a> {
    let results = &args.results;
    let mut join = args.running.apply(args.matching.apply(join), control);
    if let Some(n) = results.best {
        join = join.best(n);
    }
    if let Some((part, parts)) = results.shard {
        join = join.shard(part, parts);
    }
    join.how(results.how).keep_ties(results.keep_ties).unordered(results.unordered).sort_memory(results.sort_memory)
}

fn prints_right(args: &JoinArgs) -> bool {
    !matches!(args.results.how, How::Semi | How::Anti)
}

fn load(args: &JoinArgs, paths: &[&Path], format: OutputFormat) -> Result<Vec<Table>> {
    let printed_as = (!args.results.count && !args.results.indices).then_some(format);
    let (on, block) = (args.matching.on.as_deref(), args.matching.block.as_deref());
    // One --on can serve two files if one of them has an obvious column, as lines have.
    let shared = paths.len() == 2 && args.right_on.is_none();
    let formats = read::formats(paths, &args.input);
    let obvious = |at: usize| matches!(formats.get(at), Some(Format::Lines | Format::Fasta | Format::Fastq));
    let left = Request { on, block, printed_as, on_flag: "--on", on_is_optional: shared && !obvious(1) };
    let right = Request {
        on: args.right_on.as_deref().or(on),
        block: args.right_block.as_deref().or(block),
        printed_as: printed_as.filter(|_| prints_right(args)),
        on_flag: "--right-on",
        on_is_optional: shared,
    };
    let tables = (0..paths.len())
        .zip([left, right])
        .map(|(at, request)| read::load(paths[at], formats[at], &args.input, &request));
    let tables: Vec<Table> = tables.collect::<Result<_>>()?;
    if let [left, right] = &tables[..]
        && left.picks.block.len() != right.picks.block.len()
        && tables.iter().all(|table| !table.columns.is_empty())
    {
        bail!(Usage("--block and --right-block must name the same number of columns".into()));
    }
    Ok(tables)
}

fn layout<'a>(args: &JoinArgs, tables: &'a [Table], lengths: &'a [Vec<u32>]) -> Layout<'a> {
    let is_pair = |pair: Pair| pair.left != Pair::UNMATCHED && pair.right != Pair::UNMATCHED;
    let mut layout = Layout::new(!args.results.indices);
    layout.add("left_row", Field::Row(Side::Left));
    if prints_right(args) {
        layout.add("right_row", Field::Row(Side::Right));
        layout.add("distance", Field::Distance);
        if let (Some(left), Some(right)) = (lengths.first(), lengths.last()) {
            let similarity = |pair: Pair| match left[pair.left as usize].max(right[pair.right as usize]) {
                0 => 1.0,
                longer => f64::from(longer - pair.distance) / f64::from(longer),
            };
            layout.add("similarity", Field::Fraction(Box::new(move |pair| is_pair(pair).then(|| similarity(pair)))));
        }
    }
    if !args.results.indices {
        layout.add_table(&tables[0], Side::Left, "left", "left_");
        if prints_right(args) {
            layout.add_table(&tables[tables.len() - 1], Side::Right, "right", "right_");
        }
    }
    layout
}
