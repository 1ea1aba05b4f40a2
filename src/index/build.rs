//! Builds a segment index by counting sort. A large band is first split by the keys' top bits,
//! so that each part is sorted in cache and by its own task.

use super::lists::{HeavyList, NOT_HEAVY, SIGNATURE_PADDING, SegmentIndex};
use crate::base::{Halt, Run, fork, take_front};
use crate::corpus::{Corpus, Keys};
use crate::rules::Cuts;

/// A part's table and entries fit in the nearest caches.
const PART_SLOTS: usize = 1 << 13;
const TASK_MEMBERS: usize = 1 << 15;
/// More parts would make each one's share of a task's members too small to read efficiently.
const MAX_PARTS: usize = 1024;
/// A key has 32 bits, and four pick the presence bit.
const MAX_SLOTS: usize = 1 << 28;

/// How far ahead the members' text is fetched.
const STRINGS_AHEAD: usize = 32;

/// A member's key and id.
type Entry = [u32; 2];

/// Consecutive slots, and the parts of the index that they fill.
struct Part<'a> {
    first_member: usize,
    present: &'a mut [u16],
    starts: &'a mut [u32],
    members: &'a mut [u32],
    signatures: Vec<&'a mut [u64]>,
}

impl SegmentIndex {
    /// Indexes segment `i` of `cuts`. `heavy_len` is a power of two, or `None` for no heavy lists. The index
    /// is incomplete if `halt` has stopped.
    pub fn new(
        corpus: &Corpus,
        members: &[u32],
        (cuts, i): (&Cuts, usize),
        heavy_len: Option<usize>,
        halt: &Halt,
    ) -> Self {
        let slots = members.len().next_power_of_two().clamp(16, MAX_SLOTS);
        let parts = (slots / PART_SLOTS).clamp(1, MAX_PARTS);
        let keys = Keys::new(cuts.segment(i).len(), corpus.width);
        let runs = fork::map(
            members
                .chunks(TASK_MEMBERS.max(members.len() / MAX_PARTS))
                .collect(),
            |ids| {
                let mut entries: Vec<Entry> = Vec::with_capacity(ids.len());
                for (class, ids) in corpus.by_length(ids).take_while(|_| !halt.stopped()) {
                    let segment = cuts.segment_in(i, class.len);
                    entries.extend(ids.iter().map(|&id| {
                        let string = corpus.string_in(class, id);
                        string.prefetch_later(STRINGS_AHEAD, segment.clone());
                        [keys.at(string, segment.start, corpus.block(id)), id]
                    }));
                }
                Run::new(&entries, parts, |[key, _]| {
                    (u64::from(key) >> (32 - parts.trailing_zeros())) as usize
                })
            },
        );

        let padded = |word| match word < corpus.words {
            true => vec![0; members.len() + SIGNATURE_PADDING],
            false => Vec::new(),
        };
        let mut index = SegmentIndex {
            shift: 32 - (16 * slots as u64).trailing_zeros(),
            present: vec![0; slots],
            starts: vec![0; slots + 1],
            members: vec![0; members.len()],
            signatures: std::array::from_fn(padded),
            heavy_len: heavy_len.unwrap_or(1 << (usize::BITS - 1)),
            heavy: Vec::new(),
            heavy_at: Vec::new(),
        };
        let shift = index.shift;
        let heavy_len = index.heavy_len;
        let heavy = fork::map(
            index.split(&runs, parts).into_iter().enumerate().collect(),
            |(at, part)| {
                let entries: Vec<&[Entry]> = runs.iter().map(|run| run.bucket(at)).collect();
                if halt.stopped() {
                    Vec::new()
                } else {
                    part.fill(corpus, &entries, shift, heavy_len)
                }
            },
        );
        index.heavy = heavy.into_iter().flatten().collect();
        index.heavy_at = vec![NOT_HEAVY; members.len() / heavy_len + 1];
        for (place, list) in (0..).zip(&index.heavy) {
            index.heavy_at[list.members.start as usize / heavy_len] = place;
        }
        index
    }

    /// Cuts the empty index into `parts`, each with room for its bucket of all the `runs`.
    fn split(&mut self, runs: &[Run<Entry>], parts: usize) -> Vec<Part<'_>> {
        let slots = self.present.len();
        self.starts[slots] = self.members.len() as u32;
        let mut present = &mut self.present[..];
        let mut starts = &mut self.starts[..];
        let mut members = &mut self.members[..];
        let used = self.signatures.iter_mut().filter(|word| !word.is_empty());
        let mut signatures: Vec<&mut [u64]> = used.map(|word| &mut word[..]).collect();
        let mut next_member = 0;
        let part = |at| {
            let count: usize = runs.iter().map(|run| run.bucket(at).len()).sum();
            next_member += count;
            Part {
                first_member: next_member - count,
                present: take_front(&mut present, slots / parts),
                starts: take_front(&mut starts, slots / parts),
                members: take_front(&mut members, count),
                signatures: signatures
                    .iter_mut()
                    .map(|word| take_front(word, count))
                    .collect(),
            }
        };
        (0..parts).map(part).collect()
    }
}

impl Part<'_> {
    /// Sorts `entries` into their slots, and returns the heavy lists among them.
    fn fill(
        self,
        corpus: &Corpus,
        entries: &[&[Entry]],
        shift: u32,
        heavy_len: usize,
    ) -> Vec<HeavyList> {
        let Part {
            first_member,
            present,
            starts,
            members,
            signatures,
        } = self;
        let mask = starts.len() - 1;
        let present = &mut present[..starts.len()];
        let slot_of = |key: u32| ((key >> shift) as usize / 16) & mask;
        for &entries in entries {
            for &[key, _] in entries {
                starts[slot_of(key)] += 1;
                present[slot_of(key)] |= 1 << ((key >> shift) % 16);
            }
        }
        let mut crowded = Vec::new();
        let mut end = 0;
        for start in starts.iter_mut() {
            let count = *start as usize;
            end += count;
            *start = (first_member + end) as u32;
            if count >= heavy_len {
                crowded.push(end - count..end);
            }
        }
        // Filling each slot from its end leaves `starts` at the slots' starts.
        let mut keys = vec![0; if crowded.is_empty() { 0 } else { members.len() }];
        // As in `Run`, some places are found before any is written to.
        let mut places = [0; 64];
        for entries in entries.iter().rev().flat_map(|entries| entries.rchunks(64)) {
            for (&[key, _], place) in entries.iter().rev().zip(&mut places) {
                let start = &mut starts[slot_of(key)];
                *start -= 1;
                *place = *start as usize - first_member;
            }
            for (&[key, id], &at) in entries.iter().rev().zip(&places) {
                members[at] = id;
                if let Some(kept) = keys.get_mut(at) {
                    *kept = key;
                }
            }
        }
        let heavy = crowded.into_iter().filter_map(|slot| {
            let start = (first_member + slot.start) as u32;
            let (key, len) =
                bring_heavy_key_forward(&keys[slot.clone()], &mut members[slot], heavy_len)?;
            Some(HeavyList {
                key,
                members: start..start + len as u32,
            })
        });
        let heavy = heavy.collect();
        for (word, signatures) in signatures.into_iter().enumerate() {
            corpus.gather_signatures(members, word, signatures);
        }
        heavy
    }
}

/// Finds a slot's majority key by Boyer and Moore's vote. If it has `heavy_len` members, moves
/// them to the front, and returns the key and their number.
fn bring_heavy_key_forward(
    keys: &[u32],
    members: &mut [u32],
    heavy_len: usize,
) -> Option<(u32, usize)> {
    let (winner, lead) =
        keys.iter()
            .fold((0, 0), |(leader, lead): (u32, usize), &key| match lead {
                0 => (key, 1),
                _ if key == leader => (leader, lead + 1),
                _ => (leader, lead - 1),
            });
    if lead == keys.len() {
        return Some((winner, lead));
    }
    let count = keys.iter().filter(|&&key| key == winner).count();
    if count < heavy_len {
        return None;
    }
    let with = |wanted: bool| {
        keys.iter()
            .zip(&*members)
            .filter(move |(key, _)| (**key == winner) == wanted)
    };
    let reordered: Vec<u32> = with(true).chain(with(false)).map(|(_, &id)| id).collect();
    members.copy_from_slice(&reordered);
    Some((winner, count))
}
