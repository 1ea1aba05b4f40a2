//! Inputs that trip other tools, under every way of running and of ending lines.

use passjoin::Simd;

use crate::sandbox::{Sandbox, succeeded};

const PAPER: &str =
    "vankatesh|avataresha|kaushic chaduri|kaushik chakrab|kaushuk chadhui|caushik chakrabar";

/// Lines between bars, flags, and pairs between spaces.
const CASES: &[(&str, &str, &str)] = &[
    (PAPER, "-k 3", "4,6,3"),
    ("a|b|ab|xyz", "-k 2", "1,2,1 1,3,1 2,3,1"),
    ("Al|BM", "-k 0", ""),
    ("北京市|北海市|café|cafe", "-k 1", "1,2,1 3,4,1"),
    ("caf\u{E9}|cafe\u{301}", "-k 0", "1,2,0"),
    ("caf\u{E9}|cafe\u{301}", "-k 0 --no-normalize", ""),
    ("form|from", "-k 1", ""),
    ("form|from", "-k 2", "1,2,2"),
    ("aaaa|aaaaa|aaaaaa", "-k 2", "1,2,1 1,3,2 2,3,1"),
    ("abcabc|bcabca", "-k 4", "1,2,2"),
    ("ab||ab|ab", "-k 2", "1,3,0 1,4,0 3,4,0"),
    (
        "ab||ab|ab",
        "-k 2 --match-empty",
        "1,2,2 1,3,0 1,4,0 2,3,2 2,4,2 3,4,0",
    ),
    ("x|x |X", "-k 1", "1,2,1 1,3,1"),
    ("a|bcd|efghi", "-k 4294967295", "1,2,3 1,3,5 2,3,5"),
    ("PAR1|PAR2", "", "1,2,1"),
];

fn spellings(lines: &str) -> [String; 5] {
    let with = |end: &str| lines.replace('|', end);
    [
        with("\n") + "\n",
        with("\r\n") + "\r\n",
        with("\r") + "\r",
        format!("\u{FEFF}{}\n", with("\n")),
        with("\n"),
    ]
}

fn check(left: &str, right: Option<&str>, flags: &str, expected: &str) {
    let levels = Simd::available()
        .into_iter()
        .map(|simd| format!("--simd {simd}"));
    let modes: Vec<String> = levels.chain(["--serial".into(), "-t 5".into()]).collect();
    for (at, text) in spellings(left).into_iter().enumerate() {
        let sandbox =
            Sandbox::with("left.txt", text).and("right.txt", &spellings(right.unwrap_or(""))[at]);
        let rest = format!("{} {flags} --indices", right.map_or("", |_| "right.txt"));
        let from_files = modes
            .iter()
            .map(|mode| sandbox.stdout(&format!("join left.txt {rest} {mode}")));
        for found in from_files
            .chain([succeeded(sandbox.shell(&format!("cat left.txt | passjoin join - {rest}"))).0])
        {
            assert_eq!(
                found.split_whitespace().collect::<Vec<_>>().join(" "),
                expected,
                "{left:.40} {flags}, spelling {at}"
            );
        }
    }
}

#[test]
fn the_table_of_cases() {
    CASES
        .iter()
        .for_each(|(lines, flags, expected)| check(lines, None, flags, expected));
    check(
        "abcd|x",
        Some("abc|abcde|abcd"),
        "-k 1",
        "1,1,1 1,2,1 1,3,0",
    );
}

#[test]
fn two_lines_of_a_million_characters() {
    let mut random = fastrand::Rng::with_seed(1);
    let line: String = (0..1_000_000).map(|_| random.lowercase()).collect();
    check(
        &format!("{line}|{}-{}", &line[1..600_000], &line[600_000..]),
        None,
        "-k 3",
        "1,2,2",
    );
}

#[test]
fn an_empty_file_gives_the_header_alone() {
    let sandbox = Sandbox::with("empty.txt", "")
        .and("empty.csv", "")
        .and("header.csv", "id,name\n");
    assert_eq!(
        sandbox.stdout("join empty.txt"),
        "left_row,right_row,distance,left,right\n"
    );
    assert_eq!(
        sandbox.stdout("join empty.csv --on name --block id"),
        "left_row,right_row,distance\n"
    );
    assert_eq!(
        sandbox.stdout("cluster header.csv --on name"),
        "row,cluster,cluster_size,representative,id,name\n"
    );
}

/// Workers read a file in stretches, so lines of every length must meet their edges.
#[test]
fn a_file_read_in_parallel_has_the_lines_of_one_read_in_order() {
    let mut random = fastrand::Rng::with_seed(2);
    let mut text = "\n".repeat(600_000);
    for len in [3, 40, 700, 300_000, 600_000] {
        for _ in 0..(900_000 / len).min(100_000) {
            text += &("é".repeat(random.usize(len / 2..len) / 2) + "x\r\n");
        }
    }
    let sandbox = Sandbox::with("lines.txt", &text).and("none.txt", "");
    let rows = (1..)
        .zip(text.lines())
        .map(|(row, line)| format!("{row},{line}\n"));
    assert!(
        sandbox.stdout("join lines.txt none.txt --how anti")
            == "left_row,left\n".to_owned() + &rows.collect::<String>()
    );
}
