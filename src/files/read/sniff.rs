//! Tells a text's format from its first lines, where they leave no doubt.

use super::json::is_spread;
use super::text::Text;
use crate::files::format::Format;

const SAMPLE_LINES: usize = 200;

/// `said` is what a flag or the file's name says.
pub(super) fn format(text: &Text, said: Option<Format>) -> Format {
    let reading = &text.reading;
    let usual = said.unwrap_or(Format::Lines);
    if reading.options.format.is_some() {
        return usual;
    }
    let lines: Vec<&str> = text
        .first_lines()
        .map(str::trim_end)
        .take(SAMPLE_LINES)
        .collect();
    // As lines, objects can be compared whole. Only a column's name shows that a table is meant.
    let wants_columns = usual != Format::Lines || reading.request.names_columns();
    let (found, name) = match () {
        _ if is_fastq(&lines) => (Format::Fastq, "FASTQ"),
        _ if is_fasta(&lines) => (Format::Fasta, "FASTA"),
        _ if is_json(text.pending.trim_start(), &lines) => (Format::Jsonl, "JSON"),
        _ => return usual,
    };
    if found == Format::Jsonl && !wants_columns {
        reading
            .notes
            .say("it looks like JSON, and is read as lines; for its keys, give --format jsonl");
        return usual;
    }
    if found != usual {
        reading.notes.say(format_args!(
            "read as {name}, by its content; if that is wrong, give --format"
        ));
    }
    found
}

/// Amino acids in capitals, or bases in either case. Words in lower case are not.
fn is_sequence(line: &str) -> bool {
    line.bytes()
        .all(|byte| byte.is_ascii_uppercase() || b"*-.".contains(&byte))
        || line
            .bytes()
            .all(|byte| b"ACGTUNRYKMSWBDHV-.".contains(&byte.to_ascii_uppercase()))
}

/// Blocks are ten long, and only the last may be shorter.
fn is_in_blocks(line: &str) -> bool {
    let blocks: Vec<&str> = line.split_whitespace().collect();
    blocks.iter().all(|block| is_sequence(block))
        && blocks.iter().rev().skip(1).all(|block| block.len() == 10)
}

fn is_fastq(lines: &[&str]) -> bool {
    let mut rest = lines.iter().filter(|line| !line.is_empty());
    let mut records = 0;
    while let Some(title) = rest.next() {
        let mut bases = 0;
        let mut qualities = 0;
        if !title.starts_with('@') {
            return false;
        }
        for line in rest.by_ref().take_while(|line| !line.starts_with('+')) {
            if !is_sequence(line) {
                return false;
            }
            bases += line.len();
        }
        while qualities < bases {
            // The sample, or a truncated file, may end within a record.
            let Some(line) = rest.next() else {
                return records > 0;
            };
            qualities += line.len();
        }
        if qualities > bases {
            return false;
        }
        records += usize::from(bases > 0);
    }
    records > 0
}

fn is_fasta(lines: &[&str]) -> bool {
    let filled = || lines.iter().filter(|line| !line.is_empty());
    let titles = filled().filter(|line| line.starts_with('>')).count();
    filled().next().is_some_and(|first| first.starts_with('>'))
        && filled().all(|line| line.starts_with('>') || is_sequence(line) || is_in_blocks(line))
        && 2 * (filled().count() - titles) > titles
}

/// Objects, one after another or in one array.
fn is_json(text: &str, lines: &[&str]) -> bool {
    let starts_object = |text: &str| {
        text.strip_prefix('{')
            .is_some_and(|rest| rest.trim_start().starts_with('"'))
    };
    let is_object = |line: &&str| line.is_empty() || line.starts_with('{') && line.ends_with('}');
    match text.strip_prefix('[') {
        Some(inside) => starts_object(inside.trim_start()),
        None => {
            starts_object(text)
                && text.contains(':')
                && (lines.iter().all(is_object) || is_spread(text))
        }
    }
}
