//! The paper's selection and verification methods.

use passjoin::{Control, Counters, Join, Selection, Verification};

use crate::generate::{Case, alphabet, seeds, strings};

const SELECTIONS: [Selection; 4] = [
    Selection::Length,
    Selection::Shift,
    Selection::Position,
    Selection::MultiMatch,
];
const VERIFICATIONS: [Verification; 4] = [
    Verification::Banded,
    Verification::LengthAware,
    Verification::Extension,
    Verification::SharePrefix,
];

fn counters(join: Join, selection: Selection, verification: Verification) -> Counters {
    let control = Control::new();
    join.serial(selection, verification)
        .control(&control)
        .count()
        .unwrap();
    assert!(control.stats().peak_index_bytes > 0);
    control.stats().counters
}

/// The substrings of `s` that each method selects for the segments of `r`.
fn substrings(r: &str, s: &str, tau: u32) -> [u64; 4] {
    SELECTIONS.map(|selection| {
        counters(
            Join::between(&[r], &[s]).max_distance(tau),
            selection,
            Verification::Banded,
        )
        .substrings
    })
}

#[test]
fn all_sixteen_combinations_give_the_true_pairs() {
    for (seed, mut random) in seeds(90) {
        let case = Case::of_any_metric(&mut random);
        let expected = case.expected();
        for (selection, verification) in SELECTIONS
            .into_iter()
            .flat_map(|s| VERIFICATIONS.map(|v| (s, v)))
        {
            let pairs = case.join().serial(selection, verification).pairs().unwrap();
            assert_eq!(
                pairs, expected,
                "seed {seed}, {selection:?}, {verification:?}"
            );
        }
    }
}

/// §4. The paper prints 28 for the shift method, which is its closed form (τ + 1)(2τ + 1). Its own
/// bounds on the positions leave out the six that do not fit in the string.
#[test]
fn the_worked_example_of_selection() {
    assert_eq!(substrings("vankatesh", "avataresha", 3), [35, 22, 14, 8]);
}

/// §4 and §6.2. The closed forms for shift and position are upper bounds: they ignore the string's ends.
#[test]
fn the_closed_forms_for_the_number_of_substrings() {
    for tau in 0..7u64 {
        for (l, delta) in (0..=tau)
            .flat_map(|delta| [2, 7].map(|segment| (segment * (tau + 1) + delta / 2, delta)))
        {
            let (r, s) = ("r".repeat(l as usize), "s".repeat((l + delta) as usize));
            let [length, shift, position, multi_match] = substrings(&r, &s, tau as u32);
            assert_eq!(length, (tau + 1) * (l + delta + 1) - l);
            assert!(shift <= (tau + 1) * (2 * tau + 1) && position <= (tau + 1) * (tau + 1));
            assert_eq!(multi_match, (tau * tau - delta * delta) / 2 + tau + 1);
            assert!(multi_match <= position && position <= shift && shift <= length);
        }
    }
}

/// Figure 7: the banded matrix stops after row 13, and the length-aware one after row 6.
#[test]
fn the_worked_example_of_verification() {
    let join = || Join::between(&["kaushuk chadhui"], &["caushik chakrabar"]).max_distance(3);
    let cells = |verification| counters(join(), Selection::Position, verification).dp_cells;
    // Rows 0 to 2 are cut short by the matrix's edge.
    assert_eq!(cells(Verification::Banded), 4 + 5 + 6 + 7 * 11);
    assert_eq!(cells(Verification::LengthAware), 3 * 7);
}

#[test]
fn each_verification_fills_fewer_cells_than_the_one_before() {
    let mut random = fastrand::Rng::with_seed(3);
    let strings: Vec<String> = (0..3000)
        .flat_map(|_| strings(&mut random, &alphabet(4), 1, 14, 0))
        .collect();
    let cells = VERIFICATIONS.map(|method| {
        counters(
            Join::within(&strings).max_distance(3),
            Selection::MultiMatch,
            method,
        )
        .dp_cells
    });
    assert!(
        cells.is_sorted_by(|before, after| before > after),
        "{cells:?}"
    );
}
