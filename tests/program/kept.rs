//! The row that stands for a group, and the group's total.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use arrow_array::{Int64Array, StringArray};

use crate::formats::{parquet, read_parquet};
use crate::sandbox::{Sandbox, succeeded};

const PEOPLE: &str = "name,seen,spent,town\nanna,2021-03-01,9,\nanne,2024-01-05,,Oslo\n\
                      anne,,100,\nannu,2019-12-31,20,Rome\nzed,,,\n";

#[test]
fn each_rule_keeps_its_own_row() {
    let sandbox = Sandbox::with("in.csv", PEOPLE);
    let cases = [
        ("representative", 2),
        ("first", 1),
        ("last", 4),
        ("fullest", 4),
        ("max:seen", 2),
        ("min:seen", 4),
        ("max:spent", 3),
        ("min:spent", 1),
    ];
    let lines: Vec<&str> = PEOPLE.lines().collect();
    for (rule, row) in cases {
        assert_eq!(
            sandbox.stdout(&format!("dedupe in.csv --on name --keep {rule}")),
            format!("{}\n{}\n{}\n", lines[0], lines[row], lines[5]),
            "{rule}"
        );
    }
    sandbox.refuses("dedupe in.csv --on name --keep newest", 2, &["max:COL"]);
    sandbox.refuses(
        "dedupe in.csv --on name --keep max:age",
        1,
        &["age", "spent"],
    );
}

#[test]
fn the_earliest_row_wins_a_tie() {
    let sandbox = Sandbox::with("in.csv", "name,n\naa,1\nab,2.0\nac,2\n");
    for rule in ["max:n", "fullest"] {
        let row = if rule == "fullest" { "aa,1" } else { "ab,2.0" };
        assert_eq!(
            sandbox.stdout(&format!("dedupe in.csv --on name --keep {rule}")),
            format!("name,n\n{row}\n")
        );
    }
}

#[test]
fn the_sizes_of_sequences_are_added_up() {
    let sized = ">a;size=40\nACGTACGT\n>b;size=7\nACGTACGA\n>c;size=5; x\nACGTACGC\n>d;size=2 y\nTTTTTTTT\n";
    let sandbox = Sandbox::with("sized.fa", sized).and("plain.fa", ">a one\nACGT\n>b\nACGA\n");
    assert_eq!(
        sandbox.stdout("dedupe sized.fa --weight size --total"),
        ">a;size=52\nACGTACGT\n>d;size=2 y\nTTTTTTTT\n"
    );
    assert_eq!(
        sandbox.stdout("dedupe plain.fa --total"),
        ">a;size=2 one\nACGT\n"
    );
    let (printed, note) = succeeded(sandbox.run("dedupe sized.fa --total"));
    assert!(printed.starts_with(">a;size=3\n"));
    assert!(note.contains("--weight size"), "{note}");
}

#[test]
fn a_total_replaces_the_weight_or_is_a_new_column() {
    let sandbox = Sandbox::with("in.csv", "name,n\naa,1\nab,5\nzz,2\n");
    assert_eq!(
        sandbox.stdout("dedupe in.csv --on name --weight n --total"),
        "name,n\nab,6\nzz,2\n"
    );
    assert_eq!(
        sandbox.stdout("dedupe in.csv --on name --total --keep last"),
        "name,n,total\nab,5,2\nzz,2,1\n"
    );
    let clusters = sandbox.stdout("cluster in.csv --on name --weight n --total");
    let mut rows = csv::Reader::from_reader(clusters.as_bytes());
    let total = rows
        .headers()
        .unwrap()
        .iter()
        .position(|name| name == "total")
        .unwrap();
    let totals = rows.records().map(|row| row.unwrap()[total].to_owned());
    assert_eq!(Vec::from_iter(totals), ["6", "6", "2"]);
}

#[test]
fn a_typed_weight_stays_typed() {
    let table = parquet(vec![
        ("name", Arc::new(StringArray::from(vec!["aa", "ab", "zz"]))),
        ("n", Arc::new(Int64Array::from(vec![1, 5, 2]))),
    ]);
    let sandbox = Sandbox::with("in.parquet", table);
    sandbox.stdout("dedupe in.parquet --on name --weight n --total -o out.parquet");
    let kept = read_parquet(&sandbox, "out.parquet");
    assert_eq!(kept["n"].as_primitive::<Int64Type>().values(), &[6, 2]);
}

#[test]
fn values_that_are_no_numbers_or_dates_are_never_ordered_in_silence() {
    let dedupe = "dedupe in.csv --on name --keep max:seen";
    let months = Sandbox::with("in.csv", "name,seen\nab,Mar 2019\nab,Dec 2022\n");
    assert!(
        succeeded(months.run(dedupe))
            .1
            .contains("the order of their characters")
    );
    for seen in ["12/31/2019", "$900", "2020-01-01 12:00+1"] {
        Sandbox::with("in.csv", format!("name,seen\nab,{seen}\n")).refuses(
            dedupe,
            1,
            &[seen, "row 1"],
        );
    }
}

#[test]
fn an_extracted_id_is_not_taken_for_the_titles() {
    let sandbox = Sandbox::with("in.csv", "sequence\nACGT\nACGA\n");
    let line = "dedupe in.csv --on sequence --extract id=sequence[1:2] --total --to fasta";
    assert_eq!(sandbox.stdout(line), ">1;size=2\nACGT\n");
}
