//! Fuzzes format detection. `PASSJOIN_TEST_SCALE=50` runs fifty times as many cases.

use std::sync::Arc;

use arrow_array::{Int64Array, StringArray};
use fastrand::Rng;

use crate::containers::{XZ, bzip2, other_workbooks, zip};
use crate::formats::{parquet, workbook};
use crate::sandbox::{Sandbox, gzip, succeeded};
use crate::typed::arrow;

fn seeds(count: u64) -> impl Iterator<Item = (u64, Rng)> {
    let scale: u64 = std::env::var("PASSJOIN_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    (0..count * scale).map(|seed| (seed, Rng::with_seed(seed)))
}

/// Whatever the dialect, and whichever other delimiters the values hold, the values come back.
#[test]
fn a_table_in_any_dialect_is_read_as_it_was_written() {
    let pieces = [
        "Ann", "Lee", "é", "語", " ", ", ", ",", ";", "|", "\t", "\"", "\n", "1,5", "name",
    ];
    for (seed, mut random) in seeds(250) {
        let mut header = vec!["name", "id", "Total, net", "note"];
        header.truncate(random.usize(1..=4));
        random.shuffle(&mut header);
        let column = header.iter().position(|&name| name == "name").unwrap();
        let count = random.usize(1..8);
        let mut cell = || {
            "x".to_owned()
                + &(0..random.usize(..4))
                    .map(|_| random.choice(pieces).unwrap())
                    .collect::<String>()
        };
        let rows: Vec<Vec<String>> = (0..count)
            .map(|_| header.iter().map(|_| cell()).collect())
            .collect();

        // One column shows no delimiter, so it is taken to have commas.
        let delimiter = if header.len() == 1 {
            b','
        } else {
            random.choice(*b",;\t|").unwrap()
        };
        let (end, ending) = random
            .choice([
                ("\n", csv::Terminator::Any(b'\n')),
                ("\r\n", csv::Terminator::CRLF),
            ])
            .unwrap();
        let quoting = random
            .choice([csv::QuoteStyle::Necessary, csv::QuoteStyle::Always])
            .unwrap();
        let above = random
            .choice(["", "", "\n", "Export\n\n", "# a, \"b\n#\n"])
            .unwrap()
            .replace('\n', end);
        let doubles_quotes = seed % 3 > 0;
        let mut writer = csv::WriterBuilder::new()
            .delimiter(delimiter)
            .terminator(ending)
            .quote_style(quoting)
            .double_quote(doubles_quotes)
            .from_writer(above.into_bytes());
        writer.write_record(&header).unwrap();
        rows.iter()
            .for_each(|row| writer.write_record(row).unwrap());
        let text = String::from_utf8(writer.into_inner().unwrap()).unwrap();
        let bytes = match random.u8(..4) {
            0 => format!("\u{FEFF}{text}")
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect(),
            1 => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            _ => text.clone().into_bytes(),
        };

        let sandbox = Sandbox::with("in.csv", bytes).and("none.txt", "");
        let mut output = sandbox.run("join in.csv none.txt --on name --how anti --to jsonl");
        if String::from_utf8_lossy(&output.stderr).contains("say which with --quoting") {
            let quoting = if doubles_quotes { "rfc" } else { "backslash" };
            output = sandbox.run(&format!(
                "join in.csv none.txt --on name --how anti --to jsonl --quoting {quoting}"
            ));
        }
        assert!(
            output.status.success(),
            "seed {seed}: {text:?}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        let name = |line| {
            serde_json::from_str::<serde_json::Value>(line).unwrap()["left_name"]
                .as_str()
                .unwrap()
                .to_owned()
        };
        let printed = succeeded(output).0;
        let expected: Vec<&str> = rows.iter().map(|row| row[column].as_str()).collect();
        assert_eq!(
            printed.lines().map(name).collect::<Vec<_>>(),
            expected,
            "seed {seed}: {text:?}"
        );
    }
}

#[test]
fn a_damaged_file_is_read_or_explained() {
    let table = "sep=;\nTitle\nid;name\n1;\"a;\"\"b\"\n2;é\n";
    let columns = vec![
        ("name", Arc::new(StringArray::from(vec!["ab", "ac"])) as _),
        ("id", Arc::new(Int64Array::from(vec![1, 2])) as _),
    ];
    let mut samples: Vec<(&str, Vec<u8>)> = vec![
        ("in.csv", table.into()),
        (
            "in.tsv",
            table.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        ),
        ("in.csv.gz", gzip(table.as_bytes())),
        ("in.txt", "\u{FEFF}ab\r\né語\n".into()),
        (
            "in.jsonl",
            "{\"name\":\"a\\u00e9\",\"b\":[1]}\n{\"name\":2}\n".into(),
        ),
        ("in.fastq", "@a\nAC\n+\nII\n@b\nAG\n+\nII\n".into()),
        ("in.parquet", parquet(columns.clone())),
        ("in.arrow", arrow(columns)),
        (
            "in.json",
            "[{\"name\":\"a\\\"\",\"b\":NaN},\n{\"name\":\"é\"}]".into(),
        ),
        ("in.csv", "# é\n#x\n\"a\" \"b\"\n\"1\" \"é\\\"\" 2\n".into()),
        ("in", ">a\rAC\rGT\r>b\rAG\n".into()),
        ("in.bz2", bzip2(table.as_bytes())),
        ("in.xz", XZ.into()),
        ("in.zip", zip(&[("a.csv", table.as_bytes())])),
        (
            "in.xlsx",
            workbook(&[("One", &[&["name"], &["ab"], &["=1"]])]),
        ),
    ];
    samples.extend(other_workbooks());
    for (seed, mut random) in seeds(900) {
        let (name, mut bytes) = random.choice(&samples).unwrap().clone();
        for _ in 0..random.usize(1..4) {
            let (at, any) = (random.usize(..bytes.len()), random.u8(..));
            let byte = random
                .choice([b'"', b'\n', b'\r', b';', b',', 0, 0xFF, any, any])
                .unwrap();
            match random.u8(..6) {
                0 => bytes.truncate(at + 1),
                1 => bytes.insert(at, byte),
                _ => bytes[at] = byte,
            }
        }
        let flags = "--on 1 -k any --no-normalize --match-empty --how left --to jsonl -q";
        let output = Sandbox::with(name, bytes)
            .and("probe", "ab\n")
            .run(&format!("join {name} probe {flags}"));
        let case = format!("seed {seed}, {name}");
        if output.status.success() {
            agrees_with_itself(&String::from_utf8(output.stdout).expect(&case), &case);
            continue;
        }
        let message = String::from_utf8_lossy(&output.stderr);
        let is_explained =
            output.status.code() == Some(1) && message.starts_with(&format!("error: {name}: "));
        assert!(
            is_explained && output.stdout.is_empty(),
            "{case}: {message}"
        );
    }
}

/// Whatever was read, each row comes once and in order, and its distance from `ab` is that of the text printed.
fn agrees_with_itself(printed: &str, case: &str) {
    for (row, line) in (1..).zip(printed.lines()) {
        let pair: serde_json::Map<_, _> = serde_json::from_str(line).expect(case);
        assert_eq!(pair["left_row"], row, "{case}");
        let compared = pair.values().nth(3).expect(case);
        if let (Some(text), Some(distance)) = (compared.as_str(), pair["distance"].as_u64()) {
            assert_eq!(
                strsim::levenshtein(text, "ab") as u64,
                distance,
                "{case}: {line}"
            );
        }
    }
}

/// Whether or not a table has a header, no row is lost or gained without a note.
#[test]
fn a_wrong_guess_at_the_header_is_always_noted() {
    let kinds: [fn(&mut Rng) -> String; 6] = [
        |random| random.u32(..3000).to_string(),
        |random| format!("{:.2}", random.f32()),
        |random| {
            (0..8)
                .map(|_| random.choice(['A', 'C', 'G', 'T']).unwrap())
                .collect()
        },
        |random| {
            format!(
                "20{}-0{}-1{}",
                random.u8(10..30),
                random.u8(1..10),
                random.u8(..10)
            )
        },
        |random| {
            random
                .choice(["Ann Lee", "Oslo", "Bo", "Flat 3", "NA", "O'Neil"])
                .unwrap()
                .into()
        },
        |random| format!("S{}", random.u16(..)),
    ];
    for (seed, mut random) in seeds(200) {
        let columns: Vec<_> = (0..random.usize(1..4))
            .map(|_| random.choice(kinds).unwrap())
            .collect();
        let (has_header, rows) = (random.bool(), random.usize(2..9));
        let names = columns.iter().map(|_| {
            random
                .choice(["name", "Kunde", "V1", "2019", "Total (net)"])
                .unwrap()
        });
        let mut text = if has_header {
            names.collect::<Vec<_>>().join(",") + "\n"
        } else {
            String::new()
        };
        (0..rows).for_each(|_| {
            text += &(columns
                .iter()
                .map(|cell| cell(&mut random))
                .collect::<Vec<_>>()
                .join(",")
                + "\n")
        });
        let sandbox = Sandbox::with("in.csv", &text).and("none.txt", "");
        let (count, notes) =
            succeeded(sandbox.run("join in.csv none.txt --on 1 --how anti --count"));
        assert!(
            count.trim() == rows.to_string() || notes.contains("took the first row"),
            "seed {seed}: {text}"
        );
    }
}
