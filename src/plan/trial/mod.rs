//! Tries a plan on samples, where a guess at its cost is not good enough. How well a filter works
//! depends on how related the strings are, and no formula knows that.

mod kinship;
mod lookups;
mod sampling;
mod votes;
