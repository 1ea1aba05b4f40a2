//! What a report says. `python/tests/test_report.py` looks at it in a browser.

use crate::sandbox::{Sandbox, numbered_lines, succeeded};

/// The page's text, with a space in place of each tag.
fn words(page: &str) -> String {
    let body = page.split_once("<body>").unwrap().1;
    let texts = body
        .split('<')
        .filter_map(|part| Some(part.split_once('>')?.1));
    Vec::from_iter(texts.flat_map(str::split_whitespace)).join(" ")
}

#[track_caller]
fn says(sandbox: &Sandbox, line: &str, phrases: &[&str]) {
    let plain = sandbox.stdout(line);
    assert_eq!(sandbox.stdout(&format!("{line} --report out.html")), plain);
    let text = words(&sandbox.read("out.html"));
    for phrase in phrases {
        assert!(text.contains(phrase), "{phrase} should be in: {text}");
    }
}

#[test]
fn the_counts_are_those_of_the_result() {
    let sandbox =
        Sandbox::with("a.txt", "abcd\nabxx\nlonely\n").and("b.txt", "abcd\nabce\nforlorn\nquiet\n");
    let matched = "2 of 3 left rows matched";
    let both = [
        matched,
        "2 of 4 right rows matched",
        "4 pairs",
        "lonely",
        "forlorn",
    ];
    for flags in [
        "",
        "--how left",
        "--how full",
        "--count",
        "--unordered -t 1",
    ] {
        says(&sandbox, &format!("join a.txt b.txt -k 2 {flags}"), &both);
    }
    for how in ["semi", "anti"] {
        says(
            &sandbox,
            &format!("join a.txt b.txt -k 2 --how {how}"),
            &[matched, "lonely"],
        );
    }
    says(
        &sandbox,
        "join a.txt b.txt -k 2 --best 1",
        &[matched, "1 of 4 right", "2 pairs"],
    );
    says(&sandbox, "join b.txt", &["2 of 4 rows matched", "1 pair"]);
    says(&sandbox, "join a.txt -k 0", &["0 of 3 rows matched"]);
}

#[test]
fn groups_are_shown_with_their_members() {
    let sandbox = Sandbox::with(
        "in.csv",
        "name,town\nanna,Oslo\nanne,Rome\nanna,Bern\nzed,Graz\n",
    );
    for method in ["components", "star", "directional", "average"] {
        let phrases = ["3 of 4 rows are in a group", "Oslo", "Rome", "Bern", "Graz"];
        says(
            &sandbox,
            &format!("cluster in.csv --on name --method {method}"),
            &phrases,
        );
    }
    says(
        &sandbox,
        "dedupe in.csv --on name",
        &["2 groups, with 2 rows dropped"],
    );
}

#[test]
fn a_page_is_small_and_the_same_on_any_number_of_threads() {
    let names = String::from_iter((0..300).map(|column| format!(",c{column}")));
    let cells = format!(",{}", "<&>".repeat(40)).repeat(300);
    let rows = String::from_iter(
        numbered_lines(120)
            .lines()
            .map(|name| format!("{name}{cells}\n")),
    );
    let sandbox = Sandbox::with("in.csv", format!("name{names}\n{rows}"));
    let pages = ["1", "3"].map(|threads| {
        sandbox.stdout(&format!(
            "join in.csv --on name -k 3 --count -t {threads} --report out.html"
        ));
        sandbox.read("out.html")
    });
    assert!(pages[0].len() < 1_000_000);
    assert!(words(&pages[0]).contains("7,140 pairs"));
    assert!(pages[0] == pages[1]);
}

#[test]
fn a_page_never_takes_the_place_of_an_input_or_the_result() {
    let sandbox = Sandbox::with("in.html", "ab\nac\n");
    sandbox.refuses("join in.html --report in.html", 2, &["in.html"]);
    sandbox.refuses(
        "join in.html --report out.html -o out.html --to csv",
        2,
        &["the same file"],
    );
    sandbox.refuses("join in.html --report notes.md", 2, &["ends in .html"]);
    sandbox.refuses("join in.html --report nowhere/out.html", 1, &["nowhere"]);
    assert_eq!(sandbox.read("in.html"), "ab\nac\n");
    assert_eq!(sandbox.files(), ["in.html"]);
}

#[cfg(target_os = "linux")]
#[test]
fn only_a_terminal_is_told_how_many_rows_matched() {
    let sandbox = Sandbox::with("a.txt", "ab\nzzzz\n").and("b.txt", "ac\n");
    let join = "passjoin join a.txt b.txt -o out.tsv";
    let (seen, _) = succeeded(sandbox.shell(&format!("script -qec '{join}' /dev/null")));
    assert!(
        seen.contains("matched 1 of 2 left rows, and 1 of 1 right rows"),
        "{seen}"
    );
    assert_eq!(succeeded(sandbox.shell(join)).1, "");
}
