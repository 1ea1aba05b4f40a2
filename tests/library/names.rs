//! Options are read from the words that the command line uses.

use std::fmt::Debug;
use std::str::FromStr;

use passjoin::internals::Named;
use passjoin::{Clustering, Error, Fold, How, Metric, Rank, Selection, Simd, Verification};

/// A choice's name is that of its variant, in lower case and with hyphens between its words.
fn check<T: Named + FromStr<Err = Error> + PartialEq + Debug>() {
    for &(name, choice) in T::NAMES {
        assert_eq!(name.parse::<T>().unwrap(), choice);
        assert_eq!(name.replace('-', ""), format!("{choice:?}").to_lowercase());
    }
}

#[test]
fn every_choice_is_read_from_its_name() {
    check::<Clustering>();
    check::<Fold>();
    check::<How>();
    check::<Metric>();
    check::<Rank>();
    check::<Selection>();
    check::<Simd>();
    check::<Verification>();
}

#[test]
fn an_unknown_name_is_refused_with_the_known_ones() {
    assert_eq!(
        "Distance".parse::<Rank>().unwrap_err().to_string(),
        "the rank must be one of distance, similarity, not \"Distance\""
    );
}
