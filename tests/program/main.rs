//! The real program, run as a user runs it.

mod bench;
mod cases;
mod containers;
mod docs;
mod faults;
mod formats;
mod fuzz;
mod groups;
mod guesses;
mod help;
mod kept;
mod large;
mod losses;
mod nearest;
mod notes;
mod ordinary;
mod parts;
mod report;
mod results;
mod round_trip;
mod sandbox;
mod saved;
mod typed;
mod workbooks;
