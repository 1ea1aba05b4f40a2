//! Text input. A format first looks at its top, and then has the [`Parser`] read the rest on all workers.

mod blocks;
mod decoding;
mod encoding;
mod grammar;
mod parser;
mod rows;
mod stream;

pub(super) use grammar::{Grammar, Parsed, Remark, after_first_line, lines, whole_lines};
pub(super) use parser::Parser;
pub(super) use rows::TextRows;
pub(super) use stream::{Text, up_to_last_break};
