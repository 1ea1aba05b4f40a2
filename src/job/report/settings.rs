//! The options that decided a result, by the names that the user knows them by.

use crate::How;
use crate::job::comparison::name_of;
use crate::job::options::{Choosing, Matching};
use crate::table::Wording;

pub(super) fn of_matching(
    matching: &Matching,
    choosing: &Choosing,
    wording: Wording,
) -> Vec<String> {
    let mut all = Vec::new();
    let mut set = |flag: &str, value: Option<String>| {
        all.extend(value.map(|value| wording.setting(flag, value)))
    };
    let folds: Vec<&str> = matching.folds.iter().map(|&fold| name_of(fold)).collect();
    set("metric", Some(name_of(matching.metric).into()));
    set(
        "k",
        matching.most_edits().map(|k| {
            if k == u32::MAX {
                wording.either("any", "inf").into()
            } else {
                k.to_string()
            }
        }),
    );
    set("min-similarity", text(matching.min_similarity));
    for comparison in &matching.compare {
        set(
            "compare",
            Some(format!("{}:{}", comparison.name, comparison.rule())),
        );
    }
    set("agree", text(matching.agree));
    set("min-probability", text(matching.min_probability));
    set("min-score", text(matching.min_score));
    set("fold", (!folds.is_empty()).then(|| folds.join(",")));
    set(
        "null",
        (!matching.nulls.is_empty()).then(|| matching.nulls.join(",")),
    );
    set("best", text(choosing.best));
    set("margin", text(choosing.margin));
    set("rank", text(choosing.rank.map(name_of)));
    set(
        "how",
        (choosing.how != How::Inner).then(|| name_of(choosing.how).into()),
    );
    set(
        "shard",
        choosing
            .shard
            .map(|(part, parts)| format!("{}/{parts}", part + 1)),
    );
    let switches = [
        ("match-empty", matching.match_empty),
        ("keep-ties", choosing.keep_ties),
        ("one-to-one", choosing.one_to_one),
    ];
    all.extend(
        switches
            .into_iter()
            .filter(|&(_, is_on)| is_on)
            .map(|(flag, _)| wording.switch(flag)),
    );
    all.extend(
        matching
            .skips_normalizing
            .then(|| wording.either("--no-normalize", "normalize=False").into()),
    );
    all
}

fn text(value: Option<impl ToString>) -> Option<String> {
    value.map(|value| value.to_string())
}
