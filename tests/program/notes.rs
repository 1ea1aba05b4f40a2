//! An answer that may not be the one that was wanted never comes without a word.

use crate::containers::folder;
use crate::formats::workbook;
use crate::guesses::check;
use crate::sandbox::{Sandbox, succeeded};

#[test]
fn tables_with_a_log_of_deletions_are_refused() {
    let cases = [
        ("t/_delta_log/0.json", "Delta Lake"),
        ("t/.hoodie/hoodie.properties", "Hudi"),
        ("t/metadata/v1.metadata.json", "Iceberg"),
    ];
    for (log, kind) in cases {
        let sandbox = folder(&[(log, b"{}"), ("t/data/a.csv", b"name\nab\n")]);
        for input in ["t", "t/data", "."] {
            sandbox.refuses(&format!("join {input}"), 1, &[kind, "export"]);
        }
        assert_eq!(sandbox.stdout("join t/data/a.csv --count"), "0\n");
    }
}

#[test]
fn a_title_that_has_the_compared_name_is_not_the_header() {
    let join = "passjoin join in.csv --on name --indices";
    let table = "id,town,name\n1,Oslo,Smith\n2,Rome,Smyth\n";
    check(
        "in.csv",
        format!("Sorted by,Name,\nDate,2024-01-01,\n,,\n{table}"),
        join,
        "1,2,1",
        "`Sorted by Name` as a title",
    );
    check(
        "in.csv",
        format!("Sorted by,Name,up\n{table}"),
        join,
        "",
        "`id town name` has the compared names too",
    );
    check(
        "in.csv",
        ",name,town\n0,Name,Oslo\n1,Nome,Rome\n",
        join,
        "1,2,1",
        "took `name town` as the header",
    );
}

#[test]
fn a_first_row_with_a_word_for_a_number_may_be_data() {
    for first in ["ann,n/a", "ann,pending", "zed,Unknown", "zed,-"] {
        let text = format!("{first}\nanne,5\nbob,7\n");
        check(
            "in.csv",
            text,
            "passjoin join in.csv --on 1 --count",
            "0",
            "--no-header",
        );
    }
}

#[test]
fn blank_and_short_rows_are_counted() {
    let join = "passjoin join in.csv --on name --indices";
    check(
        "in.csv",
        "name,town\nzed,x\n,\n\nzee,y\n,\n",
        join,
        "1,2,1",
        "skipped 2 blank rows, the first above row 2",
    );
    check(
        "in.csv",
        "name,town\nzed,x\nzee",
        join,
        "1,2,1",
        "padded 1 short row with empty cells, the first at row 2",
    );
    check(
        "in.csv",
        "name,town\r\nzed,x\r\nzee,y\r\n\r\n,\r\n",
        join,
        "1,2,1",
        "",
    );
    check("in.csv", "name\r\r\nzed\r\r\nzee\r\r\n", join, "1,2,1", "");
    let sheet = workbook(&[("One", &[&["name"], &["zed"], &[], &["zee"]])]);
    check(
        "in.xlsx",
        sheet,
        "passjoin join in.xlsx --indices",
        "1,2,1",
        "skipped 1 blank row, the first above row 2",
    );

    // The ends of these lines meet the ends of blocks in every way.
    let long = format!(
        "name,n\r\n{}",
        ("a,1\r\n".repeat(99_999) + "\r\n").repeat(8)
    ) + "b,2\r\n";
    check(
        "in.csv",
        long,
        "passjoin join in.csv --on name --how anti --count",
        "0",
        "skipped 8 blank rows, the first above row 100000",
    );
    let parts = folder(&[
        ("t/a.csv", b"name,n\nab\n"),
        ("t/b.csv", b"name,n\nac\nad\n"),
    ]);
    assert!(
        succeeded(parts.run("join t --on name"))
            .1
            .contains("padded 3 short rows")
    );
}

#[test]
fn lines_that_look_like_a_table_get_the_flag_for_it() {
    let join = "passjoin join in.txt --count";
    check(
        "in.txt",
        "CCCCAA\t40\nCCCCAT\t7\n",
        join,
        "0",
        "--format tsv",
    );
    check("in.txt", "CCCCAA;40\nCCCCAT;7\n", join, "0", "--format csv");
    check("in.txt", "Quill,Ada\nHolt,Bo\n", join, "0", "");
    check(
        "in.txt",
        "CCCCAA\t40\nCCCCAT\t7\n",
        &format!("{join} --format lines"),
        "0",
        "",
    );
}

#[test]
fn bgzf_without_its_last_block_may_be_truncated() {
    let write = "passjoin dedupe in.txt -k 0 -qo whole.txt.bgz";
    check(
        "in.txt",
        "ab\nac\n",
        &format!("{write}; passjoin join whole.txt.bgz --count"),
        "1",
        "",
    );
    let cut = format!(
        "{write}; head -c $(($(wc -c < whole.txt.bgz) - 28)) whole.txt.bgz | passjoin join - --count"
    );
    check("in.txt", "ab\nac\n", &cut, "1", "may be truncated");
}

#[test]
fn lengths_that_rule_out_every_pair() {
    let join = |flags: &str| format!("echo ACGTACGT | passjoin join in.txt - --count {flags}");
    let reads = "ACGTACGTTTTTTTTTTTTT\n".repeat(100);
    let note = "the left values have 20 characters, and the right ones 8";
    for flags in ["", "--metric hamming -k any", "--min-similarity 0.5"] {
        check("in.txt", &reads, &join(flags), "0", note);
    }
    check("in.txt", &reads, &join("-k 12"), "100", "");
    check("in.txt", reads + "CCCCCCCCC\n", &join(""), "0", "");
}

#[test]
fn a_limit_that_looks_like_a_percentage() {
    let text = "name\nAda\nBo\n";
    check(
        "in.csv",
        text,
        "passjoin join in.csv --compare name:80 --count",
        "1",
        "--compare name:0.8",
    );
    check(
        "in.csv",
        text,
        "passjoin join in.csv -k 85 --count",
        "1",
        "--min-similarity 0.85",
    );
    check(
        "in.csv",
        text,
        "passjoin join in.csv -k 85 --best 1 --count",
        "2",
        "",
    );
    check(
        "in.csv",
        format!("name\n{}\n", "A".repeat(500)),
        "passjoin join in.csv --compare name:80 --count",
        "0",
        "",
    );
}

#[test]
fn rows_that_a_blank_cell_keeps_apart() {
    let dedupe = "passjoin dedupe in.csv --compare name:1 --compare born:0 | wc -l";
    check(
        "in.csv",
        "name,born,n\nAda,,1\nAda,,1\n",
        dedupe,
        "3",
        "give --agree 1 or --match-empty",
    );
    let differing = Sandbox::with("in.csv", "name,born,n\nAda,,1\nAda,,2\n");
    assert!(!succeeded(differing.shell(dedupe)).1.contains("identical"));
    let blocked = "passjoin join in.csv --on name --block zip --count";
    check(
        "in.csv",
        "name,zip\nAda,1\nAda,\n,\nAda,\n",
        &format!("{blocked} 2>&1 | grep -o '2 rows cannot match, from row 2'"),
        "2 rows cannot match, from row 2",
        "",
    );
}

#[test]
fn every_flag_that_needs_another_says_so() {
    let sandbox = Sandbox::with("a.csv", "name,n\ncat,1\n");
    let cases = [
        ("a.csv --right-weight n", "--best"),
        ("--weight n", "--best"),
        ("a.csv --one-to-one --keep-ties", "--best"),
        ("a.csv --one-to-one --margin 1", "--best 1"),
        ("--best 1 --right-weight n", "RIGHT"),
        ("a.csv --right-block n", "--block"),
        ("--min-score 3", "--compare"),
    ];
    for (flags, needed) in cases {
        sandbox.refuses(&format!("join a.csv {flags} --on name"), 2, &[needed]);
    }
}
