//! The columns and rows of each kind of result.

use crate::sandbox::{Sandbox, numbered_lines, succeeded};

fn two_lists() -> Sandbox {
    Sandbox::with("a.txt", "abcde\nzzzzz\nabcdx\n").and("b.txt", "qqqqq\nabcdx\nabcde\n")
}

#[test]
fn each_kind_of_join_has_its_columns() {
    let cases = [
        (
            "a.txt",
            "left_row,right_row,distance,left,right 1,3,1,abcde,abcdx",
        ),
        ("a.txt --count", "1"),
        (
            "a.txt --min-similarity 0.8",
            "left_row,right_row,distance,similarity,left,right 1,3,1,0.8,abcde,abcdx",
        ),
        ("a.txt --min-similarity 0.8 -k 0 --indices", ""),
        ("a.txt --best 1 --indices", "1,3,1 3,1,1"),
        ("a.txt --how anti", "left_row,left 2,zzzzz"),
        ("a.txt --how semi --indices", "1 3"),
        ("a.txt b.txt --best 2 --indices", "1,3,0 1,2,1 3,2,0 3,3,1"),
        (
            "a.txt b.txt -k 0 --how full --indices",
            "1,3,0 2,, 3,2,0 ,1,",
        ),
        (
            "a.txt b.txt -k 0 --how left",
            "left_row,right_row,distance,left,right 1,3,0,abcde,abcde 2,,,zzzzz, 3,2,0,abcdx,abcdx",
        ),
        (
            "a.txt --indices --to jsonl",
            r#"{"left_row":1,"right_row":3,"distance":1}"#,
        ),
    ];
    for (line, expected) in cases {
        assert_eq!(
            two_lists()
                .stdout(&format!("join {line}"))
                .lines()
                .collect::<Vec<_>>()
                .join(" "),
            expected,
            "{line}"
        );
    }
}

#[test]
fn similarity_uses_folded_lengths_and_output_keeps_the_original_text() {
    let sandbox = Sandbox::with("a.txt", "Straßen\nSTRASSE\n\n\n");
    let rows = sandbox.stdout("join a.txt --fold case --min-similarity 0.8 --match-empty");
    assert_eq!(
        rows.lines().skip(1).collect::<Vec<_>>(),
        ["1,2,1,0.875,Straßen,STRASSE", "3,4,0,1.0,,"]
    );
}

#[test]
fn clusters_come_in_input_order() {
    let sandbox = Sandbox::with("a.txt", "aaaa\nxyz\naaab\naabb\naaab\nabbb\n\n");
    let header = "row,cluster,cluster_size,representative,value\n";
    let components = "1,1,5,aaab,aaaa\n2,2,1,xyz,xyz\n3,1,5,aaab,aaab\n4,1,5,aaab,aabb\n5,1,5,aaab,aaab\n6,1,5,aaab,abbb\n7,3,1,,\n";
    let stars = "1,1,4,aaab,aaaa\n2,2,1,xyz,xyz\n3,1,4,aaab,aaab\n4,1,4,aaab,aabb\n5,1,4,aaab,aaab\n6,3,1,abbb,abbb\n7,4,1,,\n";
    assert_eq!(
        succeeded(sandbox.run("cluster a.txt")),
        (format!("{header}{components}"), String::new())
    );
    assert_eq!(
        sandbox.stdout("cluster a.txt --method star"),
        format!("{header}{stars}")
    );
}

#[test]
fn long_chains_get_a_warning() {
    let sandbox = Sandbox::with("a.txt", numbered_lines(300));
    assert!(
        succeeded(sandbox.run("cluster a.txt"))
            .1
            .contains("--method star")
    );
    assert_eq!(succeeded(sandbox.run("cluster a.txt --method star")).1, "");
}

#[test]
fn threads_spilling_shards_and_order_do_not_change_the_rows() {
    let sandbox = Sandbox::with("a.txt", numbered_lines(1500));
    let run =
        |flags: &str| succeeded(sandbox.run(&format!("join a.txt -k 4 --indices --stats {flags}")));
    let sorted = |text: &str| {
        text.lines()
            .map(String::from)
            .collect::<std::collections::BTreeSet<_>>()
    };
    let (expected, _) = run("-t 1");
    let (spilled, stats) = run("-t 7 --sort-memory 1K");
    assert!(spilled == expected && stats.contains("spilled runs") && stats.contains("work / span"));
    let parts = run("--shard 1/2 --unordered").0 + &run("--shard 2/2 --simd scalar").0;
    assert!(parts.len() == expected.len() && sorted(&parts) == sorted(&expected));
    assert_eq!(sandbox.files(), ["a.txt"]);
}

#[test]
fn flags_without_meaning_are_usage_errors() {
    let cases = [
        ("join a.txt -k -1", "whole number"),
        ("join a.txt -k 4294967296", "4294967295"),
        ("join a.txt -t 0", "from 1"),
        ("join a.txt --min-similarity 80", "from 0 to 1"),
        ("join a.txt --keep-ties", "--best"),
        ("join a.txt --count --indices", "--indices"),
        ("join a.txt --right-on name", "RIGHT"),
        ("join a.txt --shard 3/2", "3/8"),
        ("join missing.txt --shard 1/2 --best 1", "another shard"),
        ("join a.txt --shard 1/2 --how anti", "another shard"),
        ("join a.txt --to jsonl --escape-formulas", "CSV"),
        ("join a.txt -o pairs.xls", ".xlsx"),
        ("join - -", "standard input"),
        ("cluster a.txt --shard 1/2", "--shard"),
    ];
    cases
        .into_iter()
        .for_each(|(line, why)| two_lists().refuses(line, 2, &[why]));
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish"] {
        assert!(
            Sandbox::new()
                .stdout(&format!("completions {shell}"))
                .contains("min-similarity")
        );
    }
}
