//! `passjoin join`.

use std::path::Path;

use anyhow::{Result, bail};
use parking_lot::Mutex;
use passjoin::internals::JoinInternals;
use passjoin::{Control, How, Join, Pair, Rank, Stats, Strings};

use crate::args::{JoinArgs, Usage};
use crate::read::{Printed, Request, Sides};
use crate::report;
use crate::table::Table;
use crate::watch::watched;
use crate::write::{Field, Fields, Half, Output};

pub fn run(args: &JoinArgs) -> Result<()> {
    let paths: Vec<&Path> = [Some(&args.left), args.right.as_ref()].into_iter().flatten().map(Path::new).collect();
    let control = Control::new();
    check_results(args)?;
    // An empty join finds wrong options before a large file is read.
    configure(args, Join::within(Strings::from_fn(0, |_| None)), &control).check()?;
    if paths == [Path::new("-"); 2] {
        bail!(Usage("standard input can only be one side; to join it with itself, give - once".into()));
    }
    let mut output = Output::create(&args.output, &paths)?;
    if args.results.count && output.format().is_typed() {
        bail!(Usage("--count prints a number, which is not a Parquet or Arrow table; write it to a text file".into()));
    }
    args.running.start(&paths)?;
    let flags = (&args.input, &args.right_input);
    let mut sides = Sides::open(&paths, flags, requests(args, &output), !needs_whole_left(args))?;

    announce_every_pair(args, &sides);

    // The part of the left input that the running join has.
    let part = Mutex::new(0.0..0.0);
    let progress = || {
        let part = part.lock();
        part.start + (part.end - part.start) * control.progress()
    };
    let (mut pairs, mut earlier) = (0, Stats::default());
    let streams = !args.results.count && (args.results.unordered || sides.has_more());
    watched(progress, output.is_stdout(), streams, || {
        loop {
            let start = part.lock().end;
            *part.lock() = start..sides.share_read().unwrap_or(f64::NAN);
            pairs += join_piece(args, &sides, &control, &mut output)?;
            if !sides.has_more() {
                return anyhow::Ok(());
            }
            report::add_stats(&mut earlier, &control.stats());
            sides.advance()?;
        }
    })?;
    if args.results.count {
        output.write_text(&format!("{pairs}\n"))?;
    }
    pairs += output.commit()?;
    if args.running.stats {
        let mut stats = control.stats();
        report::add_stats(&mut stats, &earlier);
        report::stats(&stats, ("pairs", pairs));
    }
    Ok(())
}

fn check_results(args: &JoinArgs) -> Result<()> {
    let results = &args.results;
    if results.margin.is_some() && results.best != Some(1) {
        bail!(Usage("--margin compares the best match with the next; use it with --best 1".into()));
    }
    if results.rank.is_some() && results.best.is_none() && !results.one_to_one {
        bail!(Usage("--rank only orders matches that are chosen among; add --best or --one-to-one".into()));
    }
    Ok(())
}

/// Says what `-k any` alone asks for, where that is more than a user would wait for by mistake.
fn announce_every_pair(args: &JoinArgs, sides: &Sides) {
    const MANY_PAIRS: u64 = 10_000_000;
    let (matching, results) = (&args.matching, &args.results);
    let is_narrowed = matching.min_similarity.is_some() || results.best.is_some() || results.one_to_one;
    let pairs = match &sides.tables[..] {
        [left, right] => left.rows as u64 * right.rows as u64,
        tables => tables[0].rows as u64 * tables[0].rows.saturating_sub(1) as u64 / 2,
    };
    if matching.max_distance == Some(u32::MAX) && !is_narrowed && prints_right(args) && pairs >= MANY_PAIRS {
        let so_far = if sides.has_more() { " for the rows read so far" } else { "" };
        let of = if matching.block.is_some() { " in a block, of" } else { ":" };
        report::note(format!(
            "-k any asks for every pair of rows{of} {pairs} in all{so_far}; for the nearest, add --best 1"
        ));
    }
}

/// Writes the pairs, or with `--count` returns their number.
fn join_piece(args: &JoinArgs, sides: &Sides, control: &Control, output: &mut Output) -> Result<u64> {
    let join = match &sides.tables[..] {
        [left, right] => Join::between(left.strings(sides.blocks()), right.strings(sides.blocks())),
        tables => Join::within(tables[0].strings(sides.blocks())),
    };
    let join = configure(args, join, control);
    if args.results.count {
        return Ok(join.count()?);
    }
    let has_similarity = args.matching.min_similarity.is_some() || args.results.rank == Some(Rank::Similarity);
    let shows_similarity = has_similarity && !args.results.indices;
    let lengths = if shows_similarity { join.compared_lengths()? } else { Vec::new() };
    let fields = fields(args, &sides.tables, &lengths);
    let join = join.batch_size(fields.batch_rows());
    output.write_batches(&fields, |map, consume| join.map_batches(map, consume)).map(|()| 0)
}

/// Whether what is printed for a left row depends on other left rows.
fn needs_whole_left(args: &JoinArgs) -> bool {
    matches!(args.results.how, How::Right | How::Full) || args.results.shard.is_some() || args.results.one_to_one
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
    if let Some(edits) = results.margin {
        join = join.margin(edits);
    }
    let join = join.rank(results.rank.unwrap_or_default()).one_to_one(results.one_to_one);
    join.how(results.how).keep_ties(results.keep_ties).unordered(results.unordered).sort_memory(results.sort_memory)
}

fn prints_right(args: &JoinArgs) -> bool {
    !matches!(args.results.how, How::Semi | How::Anti)
}

fn requests<'a>(args: &'a JoinArgs, output: &Output) -> Vec<Request<'a>> {
    let printed = if args.results.count || args.results.indices { Printed::Nothing } else { output.printed() };
    let (on, block) = (args.matching.on.as_deref(), args.matching.block.as_deref());
    // Only the weights of the rows that are chosen among are read.
    let weight = args.results.right_weight.as_deref().or(args.results.weight.as_deref());
    let own_weight = weight.filter(|_| args.right.is_none());
    let left = Request {
        on,
        block,
        weight: own_weight,
        printed,
        on_is_optional: args.right_on.is_none(),
        ..Request::default()
    };
    let right = Request {
        on: args.right_on.as_deref().or(on),
        block: args.right_block.as_deref().or(block),
        printed: if prints_right(args) { printed } else { Printed::Nothing },
        weight,
        is_right: true,
        ..left.clone()
    };
    vec![left, right]
}

fn fields<'a>(args: &JoinArgs, tables: &'a [Table], lengths: &'a [Vec<u32>]) -> Fields<'a> {
    let is_pair = |pair: Pair| pair.left != Pair::UNMATCHED && pair.right != Pair::UNMATCHED;
    let mut fields = Fields::new(!args.results.indices);
    fields.first_left_row = tables[0].first_row;
    fields.add("left_row", Field::Row(Half::Left));
    if prints_right(args) {
        fields.add("right_row", Field::Row(Half::Right));
        fields.add("distance", Field::Distance);
        if let (Some(left), Some(right)) = (lengths.first(), lengths.last()) {
            let metric = args.matching.metric;
            let similarity = move |pair: Pair| {
                metric.similarity(pair.distance, left[pair.left as usize] as usize, right[pair.right as usize] as usize)
            };
            fields.add("similarity", Field::Fraction(Box::new(move |pair| is_pair(pair).then(|| similarity(pair)))));
        }
    }
    if !args.results.indices {
        fields.add_table(&tables[0], Half::Left, "left", "left_");
        if prints_right(args) {
            fields.add_table(&tables[tables.len() - 1], Half::Right, "right", "right_");
        }
    }
    fields
}
