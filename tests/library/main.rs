//! The library against a brute force that shares no code with it. Every test is seeded.

mod average;
mod control;
mod folding;
mod generate;
mod index;
mod joins;
mod layers;
mod names;
mod nearest;
mod options;
mod oracle;
mod packed;
mod paper;
mod planner;
mod plans;
mod records;
mod routing;
mod sorting;
mod trigrams;
