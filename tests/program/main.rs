//! The real program, run as a user runs it.

mod bench;
mod cases;
mod containers;
mod docs;
mod faults;
mod formats;
mod fuzz;
<<<<<<< HEAD
mod groups;
=======
mod guesses;
mod large;
>>>>>>> 32b82b7 (wip)
mod results;
mod round_trip;
mod sandbox;
mod saved;
mod typed;
