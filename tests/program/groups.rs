//! Counts in clusters, `dedupe`, and `--compare`.

use crate::sandbox::{Sandbox, numbered_lines, succeeded};

const PEOPLE: &str = "name,born\nAda,1980\nAdah,1980\nAda,1955\nBo,\n";

fn last_lines(text: &str) -> Vec<&str> {
    text.lines().skip(1).collect()
}

#[test]
fn counts_choose_the_representative_under_every_method() {
    let sandbox = Sandbox::with("a.fasta", ">a;size=2\nACGA\n>b;size=900\nACGT\n");
    for method in ["components", "star", "directional"] {
        let rows = sandbox.stdout(&format!("cluster a.fasta --weight size --method {method}"));
        assert_eq!(
            last_lines(&rows),
            ["1,1,2,ACGT,a;size=2,ACGA", "2,1,2,ACGT,b;size=900,ACGT"]
        );
    }
    let sandbox = Sandbox::with("a.csv", "umi,n\nAA,9\nAB,5\nBB,4\n");
    let kept = |flags: &str| {
        sandbox.stdout(&format!(
            "dedupe a.csv --on umi --weight n --method directional {flags}"
        ))
    };
    assert_eq!(
        [kept(""), kept("--ratio 1")],
        ["umi,n\nAA,9\nBB,4\n", "umi,n\nAA,9\n"]
    );
    sandbox.refuses(
        "cluster a.csv --on n --weight umi",
        1,
        &["row 1", "whole number"],
    );
}

#[test]
fn dedupe_prints_whole_rows_in_the_format_of_the_input() {
    let broken = "name,street\nAlder,\"1 St\nTown\"\nBirch,\"2 St\nTown\"\n";
    let cases = [
        ("a.csv", format!("{broken}Alders,x\n"), "--on name", broken),
        (
            "a.csv",
            "n;name\n1;Jon\n2;Ann\n3;John\n4;John\n".into(),
            "--on name",
            "n;name\n2;Ann\n3;John\n",
        ),
        (
            "a.txt",
            "a, \"b\"\n\n\na, \"c\"\n".into(),
            "",
            "a, \"b\"\n\n\n",
        ),
        (
            "a.jsonl",
            "{\"a\":\"x\",\"n\":[1]}\n{\"a\":\"y\"}\n".into(),
            "--on a",
            "{\"a\":\"x\",\"n\":[1]}\n",
        ),
        (
            "a.fq",
            "@r1 x\nACGT\n+\nII#I\n@r2\nACGA\n+\nIIII\n".into(),
            "",
            "@r1 x\nACGT\n+\nII#I\n",
        ),
        (
            "a.fq",
            "@r1\nACGT\n+\nII#I\n".into(),
            "--to fasta",
            ">r1\nACGT\n",
        ),
        (
            "a.csv",
            PEOPLE.into(),
            "--compare name:1 --compare born:0",
            "name,born\nAda,1980\nAda,1955\nBo,\n",
        ),
        (
            "a.csv",
            String::new(),
            "--compare name:1 --compare born:0",
            "",
        ),
    ];
    for (name, text, flags, expected) in cases {
        assert_eq!(
            Sandbox::with(name, text).stdout(&format!("dedupe {name} {flags}")),
            expected
        );
    }
}

#[test]
fn dedupe_says_what_it_dropped() {
    let said = |lines, flags| {
        succeeded(
            Sandbox::with("a.txt", numbered_lines(lines)).run(&format!("dedupe a.txt {flags}")),
        )
        .1
    };
    assert_eq!(
        said(12, ""),
        "note: kept 1 of 12 rows; the largest group had 12\n"
    );
    assert_eq!(said(12, "-q"), "");
    assert!(
        said(300, "-q --method directional")
            .starts_with("warning: 300 rows (100%) fell into one group")
    );
}

#[test]
fn records_have_their_own_columns() {
    let sandbox =
        Sandbox::with("a.csv", PEOPLE).and("b.jsonl", "{\"who\":\"Ada\",\"born\":1980}\n");
    let rows = sandbox.stdout("join a.csv --compare name:0.75 --compare 2:0 --agree 1");
    let header = "left_row,right_row,agree,score,distance_name,distance_born,left_name,left_born,right_name,right_born";
    let pairs = [
        "1,2,2,1.42,1,0,Ada,1980,Adah,1980",
        "1,3,1,-2.00,0,,Ada,1980,Ada,1955",
        "2,3,1,-2.58,1,,Adah,1980,Ada,1955",
    ];
    assert_eq!(
        (rows.lines().next(), last_lines(&rows)),
        (Some(header), pairs.to_vec())
    );
    let cases = [
        ("--agree 1 --min-score -2.5 --count", "3"),
        (
            "--how left --indices",
            "1,1,2,1.47,0,0 2,1,2,1.06,1,0 3,,,,, 4,,,,,",
        ),
        ("--agree 1 --one-to-one --indices", "1,1,2,1.47,0,0"),
        (
            "--best 1 --how anti",
            "left_row,left_name,left_born 3,Ada,1955 4,Bo,",
        ),
        (
            "--null Adah --agree 1 --min-score 0 --indices",
            "1,1,2,1.47,0,0 2,1,1,0.74,,0",
        ),
    ];
    for (flags, expected) in cases {
        let rows = sandbox.stdout(&format!(
            "join a.csv b.jsonl --compare name=who:1 --compare born:0 {flags}"
        ));
        assert_eq!(
            rows.lines().collect::<Vec<_>>().join(" "),
            expected,
            "{flags}"
        );
    }
    let groups = sandbox.stdout("cluster a.csv --compare name:1 --compare born:0");
    assert_eq!(
        last_lines(&groups)[..2],
        ["1,1,2,Ada 1980,Ada,1980", "2,1,2,Ada 1980,Adah,1980"]
    );
}

#[test]
fn each_column_may_have_its_own_rule() {
    let table = "first,last,year,price,born\n\
                 Ada,Quill,1999,1.00,2000-02-28\n\
                 QUILL,Aad,2000,1.05,2000-03-01\n\
                 Ada,Quil,1899,n/a,soon\n";
    let sandbox = Sandbox::with("a.csv", table).and("b.csv", "name\nAda Quill\n");
    let cases = [
        ("--compare year:1", "1,3,1"),
        ("--compare year:1:number", "1,2,1"),
        ("--compare price:0.05:number --fold punctuation", "1,2,0.05"),
        ("--compare born:2:days", "1,2,2"),
        ("--compare first,last:1", "1,3,1"),
        ("--compare first,last:1:osa,case,words", "1,2,1 1,3,1"),
        ("--compare last:any --fold case", "1,2,5 1,3,1 2,3,4"),
        ("--compare first,last:0.1:trigram", "1,2,6 1,3,3"),
        ("b.csv --compare first,last=name:0", "1,1,0"),
    ];
    for (flags, expected) in cases {
        let rows = sandbox.stdout(&format!("join a.csv {flags} --indices"));
        let without_scores = |row: &str| {
            let cells: Vec<&str> = row.split(',').collect();
            [cells[0], cells[1], cells[4]].join(",")
        };
        assert_eq!(
            Vec::from_iter(rows.lines().map(without_scores)).join(" "),
            expected,
            "{flags}"
        );
    }
    let (rows, notes) =
        succeeded(sandbox.run("join a.csv --compare first,last:1 --compare born:2:days"));
    assert!(rows.starts_with("left_row,right_row,agree,score,distance_first_last,distance_born,"));
    assert!(
        notes.contains("`born` has 1 cell that cannot be read as a date"),
        "{notes}"
    );
}

#[test]
fn the_nearer_of_two_records_wins_though_it_scores_less() {
    let others = "name,born\nMarco Quill,1980\nMarta Quil,1980\nMarta Qui,1955\nMara Qui,1956\n";
    let sandbox = Sandbox::with("a.csv", "name,born\nMarta Quill,1980\n").and("b.csv", others);
    for choice in ["--best 1", "--one-to-one"] {
        let rows = sandbox.stdout(&format!(
            "join a.csv b.csv --compare name:2 --compare born:0 {choice} --indices"
        ));
        assert!(rows.starts_with("1,2,"), "{choice}: {rows}");
    }
}

#[test]
fn probabilities_are_printed_with_what_was_learnt() {
    let sandbox = Sandbox::with("a.csv", PEOPLE);
    let flags = "a.csv --compare name:1 --compare born:0 --min-probability 0.1 --stats";
    for command in ["join", "cluster", "dedupe"] {
        let (rows, said) = succeeded(sandbox.run(&format!("{command} {flags}")));
        assert_eq!(
            rows.contains("agree,score,probability,distance_name"),
            command == "join"
        );
        for words in [
            "too few matches to learn from",
            "of true pairs",
            "expected false pairs",
        ] {
            assert!(said.contains(words), "{command}: {said}");
        }
    }
}

#[test]
fn stats_count_the_pairs_at_each_score() {
    let run = Sandbox::with("a.csv", PEOPLE)
        .run("join a.csv --compare name:1 --compare born:0 --agree 1 --stats");
    let stats = succeeded(run).1;
    let table = stats
        .lines()
        .skip_while(|line| !line.starts_with("score"))
        .skip(1);
    let table: Vec<String> = table
        .map(|line| {
            line.split_whitespace()
                .take(3)
                .collect::<Vec<_>>()
                .join(" ")
        })
        .collect();
    assert_eq!(table, ["-3 1 3", "-2 1 2", "-1 0 1", "0 0 1", "1 1 1"]);
}

#[test]
fn wrong_flags_show_the_right_form() {
    let cases = [
        ("join a.csv --compare name", "born:1"),
        ("join a.csv --compare name:85.0", "from 0 to 1"),
        ("join a.csv --compare name:-1", "born:1"),
        ("join a.csv --compare name:1,born:0", "once for each"),
        ("join a.csv --compare name:1:osa,born:0", "once for each"),
        ("join a.csv --compare name:1:cases", "`cases`"),
        ("join a.csv --compare name:1:osa,indel", "one metric"),
        ("join a.csv --compare name:1:trigram", "a similarity"),
        ("join a.csv --compare born:1:number,case", "alone"),
        ("join a.csv --compare born:0.5:days", "whole number of days"),
        (
            "join a.csv --on name --min-probability 0.5",
            "--compare name",
        ),
        (
            "join a.csv --compare name:1 --min-probability 50",
            "from 0 to 1",
        ),
        (
            "dedupe a.csv --compare name:1 --min-probability 0.5 --min-score 3",
            "--min-score has no meaning with --min-probability",
        ),
        ("join a.csv --compare nmae:1", "COL[=RIGHT_COL]:LIMIT"),
        ("join a.csv --compare name:1 --agree 2", "from 1 to 1"),
        ("join a.csv --on name --min-score 3", "--compare name"),
        ("join a.csv --compare name:1 -k 2", "--max-distance"),
        ("join a.csv --compare name:1 --shard 1/2", "--shard"),
        (
            "join a.csv --compare name:1 --best 1 --margin 1",
            "--margin",
        ),
        ("dedupe a.csv --compare name:1 --serial", "--serial"),
        ("dedupe a.csv --compare name:1 --on name", "--on"),
        ("cluster a.csv --on name --ratio 2", "--method directional"),
        ("cluster a.csv --method directional --ratio 0.5", "from 1"),
    ];
    cases
        .into_iter()
        .for_each(|(line, why)| Sandbox::with("a.csv", PEOPLE).refuses(line, 2, &[why]));
}
