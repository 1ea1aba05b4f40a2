//! Records with nulls and copies, against a comparison of every pair of rows.

mod column;
mod expected;
mod joins;
mod learning;
mod table;
