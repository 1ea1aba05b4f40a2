//! `passjoin join`.

use std::path::Path;

use anyhow::{Result, bail};
use parking_lot::Mutex;
use passjoin::internals::{JoinInternals, RecordInternals};
use passjoin::{Control, How, Join, Rank, Stats, Strings};

use super::measures::{add_distance, add_scores};
use crate::args::{JoinArgs, Usage};
use crate::read::{Printed, Request, Sides};
use crate::report;
use crate::table::Table;
use crate::watch::watched;
use crate::write::{Field, Fields, Half, Output};

pub fn run(args: &JoinArgs) -> Result<()> {
    let paths: Vec<&Path> = [Some(&args.left), args.right.as_ref()]
        .into_iter()
        .flatten()
        .map(Path::new)
        .collect();
    let control = Control::new();
    check_results(args)?;
    let separate = args.compare.columns(args.right.is_some())?;
    // An empty join finds wrong options before a large file is read.
    configure(args, Join::within(Strings::from_fn(0, |_| None)), &control).check()?;
    if paths == [Path::new("-"); 2] {
        bail!(Usage(
            "standard input can only be one side; to join it with itself, give - once".into()
        ));
    }
    let mut output = Output::create(&args.output, &paths)?;
    if args.results.count && output.format().is_typed() {
        bail!(Usage("--count prints a number, which is not a Parquet or Arrow table; write it to a text file".into()));
    }
    args.running.start(&paths)?;
    let flags = (&args.input, &args.right_input);
    let mut sides = Sides::open(
        &paths,
        flags,
        requests(args, &separate, &output),
        !needs_whole_left(args),
    )?;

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
            pairs += join_piece(args, &separate[0], &sides, &control, &mut output)?;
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
    // One thread would free it piece by piece, and the end of the process does that at once.
    std::mem::forget(sides);
    Ok(())
}

fn check_results(args: &JoinArgs) -> Result<()> {
    let results = &args.results;
    if results.margin.is_some() && results.best != Some(1) {
        bail!(Usage(
            "--margin compares the best match with the next; use it with --best 1".into()
        ));
    }
    if results.rank.is_some() && results.best.is_none() && !results.one_to_one {
        bail!(Usage(
            "--rank only orders matches that are chosen among; add --best or --one-to-one".into()
        ));
    }
    Ok(())
}

/// Says what `-k any` alone asks for, where that is more than a user would wait for by mistake.
fn announce_every_pair(args: &JoinArgs, sides: &Sides) {
    const MANY_PAIRS: u64 = 10_000_000;
    let (matching, results) = (&args.matching, &args.results);
    let is_narrowed =
        matching.min_similarity.is_some() || results.best.is_some() || results.one_to_one;
    let pairs = match &sides.tables[..] {
        [left, right] => left.rows as u64 * right.rows as u64,
        tables => tables[0].rows as u64 * tables[0].rows.saturating_sub(1) as u64 / 2,
    };
    if matching.max_distance == Some(u32::MAX)
        && !is_narrowed
        && prints_right(args)
        && pairs >= MANY_PAIRS
    {
        let so_far = if sides.has_more() {
            " for the rows read so far"
        } else {
            ""
        };
        let of = if matching.block.is_some() {
            " in a block, of"
        } else {
            ":"
        };
        report::note(format!(
            "-k any asks for every pair of rows{of} {pairs} in all{so_far}; for the nearest, add --best 1"
        ));
    }
}

/// Writes the pairs, or with `--count` returns their number.
fn join_piece(
    args: &JoinArgs,
    separate: &[String],
    sides: &Sides,
    control: &Control,
    output: &mut Output,
) -> Result<u64> {
    let strings = |side: usize| sides.tables[side].records(sides.blocks(), separate.len());
    let join = if args.right.is_some() {
        Join::between(strings(0), strings(1))
    } else {
        Join::within(strings(0))
    };
    let join = configure(args, join, control);
    if args.compare.is_given() {
        let records = args.compare.apply(&join)?;
        if args.results.count {
            return Ok(records.count()?);
        }
        let fields = fields(args, &sides.tables, |fields| {
            add_scores(fields, &records, &sides.tables[0], separate)
        });
        let rows = fields.batch_rows();
        return output
            .write_batches(&fields, |map, consume| {
                records.map_batches(rows, map, consume)
            })
            .map(|()| 0);
    }
    if args.results.count {
        return Ok(join.count()?);
    }
    let has_similarity =
        args.matching.min_similarity.is_some() || args.results.rank == Some(Rank::Similarity);
    let shows_similarity = has_similarity && !args.results.indices;
    let lengths = if shows_similarity {
        join.compared_lengths()?
    } else {
        Vec::new()
    };
    let fields = fields(args, &sides.tables, |fields| {
        add_distance(fields, args.matching.metric, &lengths)
    });
    let join = join.batch_size(fields.batch_rows());
    output
        .write_batches(&fields, |map, consume| join.map_batches(map, consume))
        .map(|()| 0)
}

/// Whether what is printed for a left row depends on other left rows.
fn needs_whole_left(args: &JoinArgs) -> bool {
    matches!(args.results.how, How::Right | How::Full)
        || args.results.shard.is_some()
        || args.results.one_to_one
        || args.compare.is_given()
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
    let join = join
        .rank(results.rank.unwrap_or_default())
        .one_to_one(results.one_to_one);
    join.how(results.how)
        .keep_ties(results.keep_ties)
        .unordered(results.unordered)
        .sort_memory(results.sort_memory)
}

fn prints_right(args: &JoinArgs) -> bool {
    !matches!(args.results.how, How::Semi | How::Anti)
}

fn requests<'a>(
    args: &'a JoinArgs,
    separate: &'a [Vec<String>; 2],
    output: &Output,
) -> Vec<Request<'a>> {
    let printed = if args.results.count || args.results.indices {
        Printed::Nothing
    } else {
        output.printed()
    };
    let (on, block) = (args.matching.on.as_deref(), args.matching.block.as_deref());
    // Only the weights of the rows that are chosen among are read.
    let weight = args
        .results
        .right_weight
        .as_deref()
        .or(args.results.weight.as_deref());
    let own_weight = weight.filter(|_| args.right.is_none());
    let left = Request {
        on,
        separate: &separate[0],
        block,
        weight: own_weight,
        printed,
        on_is_optional: args.right_on.is_none(),
        ..Request::default()
    };
    let right = Request {
        on: args.right_on.as_deref().or(on),
        block: args.right_block.as_deref().or(block),
        printed: if prints_right(args) {
            printed
        } else {
            Printed::Nothing
        },
        weight,
        separate: &separate[1],
        is_right: true,
        ..left.clone()
    };
    vec![left, right]
}

/// `measures` adds what is said of a pair, between its rows' numbers and their cells.
fn fields<'a>(
    args: &JoinArgs,
    tables: &'a [Table],
    measures: impl FnOnce(&mut Fields<'a>),
) -> Fields<'a> {
    let mut fields = Fields::new(!args.results.indices);
    fields.first_left_row = tables[0].first_row;
    fields.add("left_row", Field::Row(Half::Left));
    if prints_right(args) {
        fields.add("right_row", Field::Row(Half::Right));
        measures(&mut fields);
    }
    if !args.results.indices {
        fields.add_table(&tables[0], Half::Left, "left", "left_");
        if prints_right(args) {
            fields.add_table(&tables[tables.len() - 1], Half::Right, "right", "right_");
        }
    }
    fields
}
