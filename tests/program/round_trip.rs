//! Arbitrary tables through each writer and each reader.

use arrow_array::cast::AsArray;
use serde_json::{Map, Value};

use crate::formats::read_parquet;
use crate::sandbox::Sandbox;

const PIECES: [&str; 20] = [
    "a", "é", "語", "😀", " ", ",", ";", "\t", "|", "\"", "\"\"", "\n", "\r\n", "\r", "\\", "007",
    "null", "=", "\u{FEFF}", "\u{1}",
];
const NAMES: [&str; 4] = ["plain", "with, comma; and more", "say \"hi\"", "two\nlines"];

type Table = Vec<Vec<String>>;

fn by_other_readers(sandbox: &Sandbox, name: &str) -> Table {
    let rows: Table = if name.ends_with("parquet") {
        let batch = read_parquet(sandbox, name);
        let cell = |column: &arrow_array::ArrayRef, row| {
            column
                .as_string_opt::<i32>()
                .map_or("", |text| text.value(row))
                .to_owned()
        };
        (0..batch.num_rows())
            .map(|row| {
                batch
                    .columns()
                    .iter()
                    .map(|column| cell(column, row))
                    .collect()
            })
            .collect()
    } else if name.ends_with("jsonl") {
        let cells = |object: Map<String, Value>| {
            object
                .values()
                .map(|cell| cell.as_str().unwrap_or("").to_owned())
                .collect()
        };
        sandbox
            .read(name)
            .lines()
            .map(|line| cells(serde_json::from_str(line).unwrap()))
            .collect()
    } else {
        let mut reader = csv::ReaderBuilder::new();
        let reader = reader
            .delimiter(if name.ends_with("tsv") { b'\t' } else { b',' })
            .from_path(sandbox.path(name));
        reader
            .unwrap()
            .records()
            .map(|record| record.unwrap().iter().map(String::from).collect())
            .collect()
    };
    rows.into_iter()
        .map(|row| row[row.len() - NAMES.len()..].to_vec())
        .collect()
}

#[test]
fn any_value_survives_every_format() {
    for seed in 0..25 {
        let mut random = fastrand::Rng::with_seed(seed);
        // The first table spans several blocks.
        let rows = if seed == 0 {
            40_000
        } else {
            random.usize(1..12)
        };
        let mut cell = || {
            (0..random.usize(..6))
                .map(|_| random.choice(PIECES).unwrap())
                .collect::<String>()
        };
        let table: Table = (0..rows)
            .map(|_| NAMES.iter().map(|_| cell()).collect())
            .collect();
        let object = |row: &Vec<String>| {
            Value::from_iter(NAMES.into_iter().zip(row.iter().cloned())).to_string() + "\n"
        };
        let sandbox = Sandbox::with("0.jsonl", table.iter().map(object).collect::<String>())
            .and("none.txt", "");

        let mut formats = [
            "csv",
            "tsv",
            "jsonl",
            "parquet",
            "csv.gz",
            "tsv.zst",
            "parquet.gz",
        ];
        random.shuffle(&mut formats);
        let mut previous = "0.jsonl".to_owned();
        for (step, format) in (1..).zip(formats.into_iter().chain(["jsonl"])) {
            let next = format!("{step}.{format}");
            sandbox.stdout(&format!(
                "join {previous} none.txt --on {step} --how anti -o {next}"
            ));
            assert!(
                format.contains('.') || by_other_readers(&sandbox, &next) == table,
                "seed {seed}: {previous} to {next}"
            );
            previous = next;
        }
    }
}
