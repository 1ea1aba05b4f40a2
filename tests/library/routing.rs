//! The keys of a distributed join.

use crate::generate::{Case, seeds};
use passjoin::internals::JoinInternals;

#[test]
fn both_strings_of_every_pair_go_to_the_key_that_owns_it() {
    for (seed, mut random) in seeds(150) {
        let mut case = Case::of_any_metric(&mut random);
        case.k = case.k.min(6);
        let router = case.join().router().unwrap();
        for pair in case.expected().into_iter().take(200) {
            let right = case.right.as_ref().unwrap_or(&case.left);
            let mut sides = [&case.left[pair.left as usize], &right[pair.right as usize]]
                .map(|text| Vec::from_iter(text.chars()));
            if case.right.is_none() {
                sides.sort_by_key(Vec::len);
            }
            let [member, probe] = sides;
            let owner = router.owner(&member, &probe).unwrap();
            assert!(router.member_keys(&member).contains(&owner), "seed {seed}");
            assert!(
                router
                    .probe_keys(&probe, case.right.is_none())
                    .contains(&owner),
                "seed {seed}"
            );
        }
    }
}
