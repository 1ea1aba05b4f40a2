//! Nearest matches, and the metrics that they are counted in.

use crate::sandbox::{Sandbox, numbered_lines, succeeded};

fn rows(left: &str, right: &str, flags: &str) -> String {
    let printed = Sandbox::with("a.txt", left)
        .and("b.txt", right)
        .stdout(&format!("join a.txt b.txt {flags}"));
    printed.lines().collect::<Vec<_>>().join(" ")
}

#[test]
fn the_rank_says_what_nearest_means() {
    let nearest = |flags: &str| {
        rows(
            "Seaside\n",
            "Bayside\nSeaside Inn\n",
            &format!("-k any --best 1 {flags}"),
        )
    };
    assert_eq!(
        nearest(""),
        "left_row,right_row,distance,left,right 1,1,3,Seaside,Bayside"
    );
    let by_similarity = nearest("--rank similarity");
    assert!(
        by_similarity.starts_with("left_row,right_row,distance,similarity,left,right 1,2,4,0.636"),
        "{by_similarity}"
    );
}

#[test]
fn the_heavier_of_equally_near_rows_wins() {
    let sandbox =
        Sandbox::with("a.csv", "word\nthn\n").and("b.csv", "word,count\nthin,40\nthen,9000\n");
    assert_eq!(
        sandbox.stdout("join a.csv b.csv --on word --best 1 --indices"),
        "1,1,1\n"
    );
    assert_eq!(
        sandbox.stdout("join a.csv b.csv --on word --best 1 --right-weight count --indices"),
        "1,2,1\n"
    );
}

#[test]
fn a_weight_that_is_no_number_from_zero_names_its_row() {
    for weight in ["-1", "-0.5", "many"] {
        let sandbox = Sandbox::with("a.csv", "word\nthn\n")
            .and("b.csv", format!("word,n\nthin,40\nthen,{weight}\n"));
        sandbox.refuses(
            "join a.csv b.csv --on word --best 1 --right-weight n",
            1,
            &["b.csv", "row 2", "number from 0"],
        );
    }
}

#[test]
fn one_to_one_takes_the_nearest_pairs_first() {
    assert_eq!(
        rows("Mario\nMaria\n", "Maria\nDario\n", "--one-to-one --indices"),
        "1,2,1 2,1,0"
    );
    assert_eq!(
        rows(
            "Mario\nMaria\n",
            "Maria\nX\n",
            "--one-to-one --how full --indices"
        ),
        "1,, 2,1,0 ,2,"
    );
}

#[test]
fn a_margin_counts_rivals_beyond_the_threshold() {
    assert_eq!(
        rows("AAAA\n", "AAAC\nAACC\n", "--best 1 --margin 2 --indices"),
        ""
    );
    assert_eq!(
        rows(
            "AAAA\n",
            "AAAC\nAAAC\nACCC\n",
            "--best 1 --margin 2 --indices"
        ),
        "1,1,1"
    );
}

#[test]
fn every_pair_of_a_large_input_is_announced() {
    let sandbox = Sandbox::with("a.txt", numbered_lines(5000)).and("b.txt", numbered_lines(9));
    let (count, note) = succeeded(sandbox.run("join a.txt -k any --count"));
    assert!(
        count == "12497500\n" && note.contains("12497500") && note.contains("--best"),
        "{note}"
    );
    for line in [
        "join b.txt -k any --count",
        "join a.txt -k any --best 1 --count",
    ] {
        assert_eq!(succeeded(sandbox.run(line)).1, "", "{line}");
    }
}

#[test]
fn each_metric_has_its_distance_and_similarity() {
    for (metric, measures) in [
        ("levenshtein", "2,0.5"),
        ("hamming", "2,0.5"),
        ("osa", "1,0.75"),
        ("indel", "2,0.75"),
    ] {
        for mode in ["", "--serial"] {
            let printed = rows(
                "form\n",
                "from\n",
                &format!("--min-similarity 0.5 --metric {metric} {mode}"),
            );
            assert!(
                printed.ends_with(&format!(" 1,1,{measures},form,from")),
                "{metric} {mode}: {printed}"
            );
        }
    }
    // No symbol is edited twice.
    assert_eq!(
        rows("ca\n", "abc\n", "-k any --metric osa --indices"),
        "1,1,3"
    );
}

#[test]
fn options_without_meaning_together_are_named() {
    let cases: [(&str, &[&str]); 7] = [
        ("a.txt a.txt --margin 2", &["--margin", "--best 1"]),
        ("a.txt a.txt --margin 2 --best 2", &["--margin", "--best 1"]),
        ("a.txt a.txt --rank similarity", &["--rank", "--best"]),
        (
            "a.txt a.txt --one-to-one --best 1",
            &["--one-to-one", "--best"],
        ),
        ("a.txt --one-to-one", &["RIGHT"]),
        ("a.txt a.txt --one-to-one --shard 1/2", &["shard"]),
        ("a.txt a.txt --right-weight 1", &["--best"]),
    ];
    let sandbox = Sandbox::with("a.txt", "a\n");
    cases
        .into_iter()
        .for_each(|(line, words)| sandbox.refuses(&format!("join {line}"), 2, words));
}
