//! Which flags `-h` shows, and in what words. `--help` has all of them, at length.

use clap::{Arg, Command};

/// The flags that most people need, each with a line that fits beside it.
const COMMON: &[(&str, &str)] = &[
    ("on", "The column to compare"),
    ("right_on", "The column of RIGHT, if it has another name"),
    ("max_distance", "The most edits in a pair [default: 1]"),
    ("min_similarity", "The least similarity, from 0 to 1"),
    ("metric", "trigram for firms, hamming for barcodes"),
    ("fold", "What to ignore, such as case,accents"),
    ("block", "Match only rows that agree in this column"),
    ("compare", "One of several columns, such as name:0.8"),
    ("min_probability", "With --compare: the least, such as 0.5"),
    ("best", "Keep each left row's N nearest matches"),
    ("how", "left also keeps the unmatched left rows"),
    ("method", "star stops chains from merging groups"),
    ("keep", "first, last, fullest, max:COL or min:COL"),
    ("output", "Write to this file, in the format it names"),
    ("report", "Also write a page to judge the matches by"),
];

pub const FOLDS: &str = "\
Differences to ignore, separated by commas. The output keeps the original text

case           STRASSE equals Straße
accents        José equals Jose
space          Spaces at the ends, and runs of them, do not count
punctuation    O'Neil equals ONeil
compatibility  Wide digits and ligatures equal their plain forms
latin          Søren equals Soren
words          Quill, Ada equals Ada Quill";

/// `command` as `-h` shows it: one list, with a line to a flag.
pub fn brief(command: Command) -> Command {
    let shorten = |arg: Arg| match COMMON.iter().find(|(id, _)| arg.get_id() == id) {
        Some(&(id, line)) => {
            let arg = if id == "compare" {
                arg.value_name("COL:LIMIT")
            } else {
                arg
            };
            arg.help(line)
                .help_heading(None)
                .hide_default_value(true)
                .hide_possible_values(true)
        }
        None if arg.is_positional() => arg,
        None => arg.hide(true),
    };
    let name = command.get_name().to_owned();
    command
        .mut_args(shorten)
        .help_template("{about}\n\n{usage-heading} {usage}\n\n{options}{after-help}")
        .after_help(format!(
            "`passjoin {name} --help` has all the flags, and examples."
        ))
}
