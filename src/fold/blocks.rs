//! Gives rows the same block id exactly when all their block columns agree.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use dashmap::DashMap;
use foldhash::HashMap;
use foldhash::fast::RandomState;

use super::rows::Rows;
use super::rules::Rules;
use super::strings::Strings;
use super::values::Values;
use crate::base::{Error, Halt, fork};

const TASK_ROWS: usize = 8192;

/// The block ids of each input. Their order depends on timing, so only equality means anything.
pub(crate) fn intern_blocks(
    inputs: &[Strings],
    rules: &Rules,
    halt: &Halt,
) -> Result<Vec<Option<Vec<u32>>>, Error> {
    let columns = inputs[0].blocks.len();
    if inputs.iter().any(|input| input.blocks.len() != columns) {
        return Err(Error::invalid(
            "both sides need the same number of block columns",
        ));
    }
    if columns == 0 {
        return Ok(vec![None; inputs.len()]);
    }
    let mut ids: Vec<Vec<u32>> = inputs.iter().map(|input| vec![0; input.len()]).collect();
    for column in 0..columns {
        let keys = inputs.iter().map(|input| {
            let source = &input.blocks[column];
            if source.len() != input.len() {
                return Err(Error::invalid(
                    "a block column needs one value for each string",
                ));
            }
            let rules = if source.is_text() {
                rules.clone()
            } else {
                Rules::default()
            };
            Values::new(
                source,
                &Rules {
                    match_empty: false,
                    as_words: false,
                    as_word_set: false,
                    ..rules
                },
                halt,
            )
        });
        refine(&mut ids, &keys.collect::<Result<Vec<_>, _>>()?, halt);
    }
    halt.check()?;
    Ok(ids.into_iter().map(Some).collect())
}

/// Splits the blocks so far by one more column.
fn refine(ids: &mut [Vec<u32>], keys: &[Values], halt: &Halt) {
    let interned: DashMap<(u32, &[u8]), u32, RandomState> = DashMap::default();
    let next_id = AtomicU32::new(0);
    let tasks = ids.iter_mut().zip(keys).flat_map(|(ids, keys)| {
        ids.chunks_mut(TASK_ROWS)
            .enumerate()
            .map(move |(task, ids)| (task * TASK_ROWS, ids, keys))
    });
    fork::map(tasks.collect(), |(first_row, ids, keys)| {
        if halt.stopped() {
            return;
        }
        // With few blocks, every thread would otherwise queue at the same few shards.
        let mut seen: HashMap<(u32, &[u8]), u32> = HashMap::default();
        for (row, id) in (first_row..).zip(ids) {
            *id = match keys.get(row) {
                Some(key) if *id != Rows::NO_BLOCK => {
                    let key = (*id, key.bytes());
                    let intern = || {
                        *interned
                            .entry(key)
                            .or_insert_with(|| next_id.fetch_add(1, Relaxed))
                    };
                    *seen.entry(key).or_insert_with(intern)
                }
                _ => Rows::NO_BLOCK,
            };
        }
    });
}
