//! Fuzzes format detection. `PASSJOIN_TEST_SCALE=50` runs fifty times as many cases.

use std::sync::Arc;

use arrow_array::{Int64Array, StringArray};
use fastrand::Rng;

use crate::formats::{parquet, workbook};
use crate::sandbox::{Sandbox, gzip, succeeded};

fn seeds(count: u64) -> impl Iterator<Item = (u64, Rng)> {
    let scale: u64 = std::env::var("PASSJOIN_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    (0..count * scale).map(|seed| (seed, Rng::with_seed(seed)))
}

/// Whatever the dialect, and whichever other delimiters the values hold, the values come back.
#[test]
fn a_table_in_any_dialect_is_read_as_it_was_written() {
    let pieces = ["Ann", "Lee", "é", "語", " ", ", ", ",", ";", "|", "\t", "\"", "\n", "1,5", "name"];
    for (seed, mut random) in seeds(250) {
        let mut header = vec!["name", "id", "Total, net", "note"];
        header.truncate(random.usize(1..=4));
        random.shuffle(&mut header);
        let column = header.iter().position(|&name| name == "name").unwrap();
        let count = random.usize(1..8);
        let mut cell =
            || "x".to_owned() + &(0..random.usize(..4)).map(|_| random.choice(pieces).unwrap()).collect::<String>();
        let rows: Vec<Vec<String>> = (0..count).map(|_| header.iter().map(|_| cell()).collect()).collect();

        // One column shows no delimiter, so it is taken to have commas.
        let delimiter = if header.len() == 1 { b',' } else { random.choice(*b",;\t|").unwrap() };
        let (end, ending) =
            random.choice([("\n", csv::Terminator::Any(b'\n')), ("\r\n", csv::Terminator::CRLF)]).unwrap();
        let quoting = random.choice([csv::QuoteStyle::Necessary, csv::QuoteStyle::Always]).unwrap();
        let above = random.choice(["", "", "\n", "Export\n\n"]).unwrap().replace('\n', end);
        let mut writer = csv::WriterBuilder::new()
            .delimiter(delimiter)
            .terminator(ending)
            .quote_style(quoting)
            .from_writer(above.into_bytes());
        writer.write_record(&header).unwrap();
        rows.iter().for_each(|row| writer.write_record(row).unwrap());
        let text = String::from_utf8(writer.into_inner().unwrap()).unwrap();
        let bytes = match random.u8(..4) {
            0 => format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
            1 => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            _ => text.clone().into_bytes(),
        };

        let sandbox = Sandbox::with("in.csv", bytes).and("none.txt", "");
        let output = sandbox.run("join in.csv none.txt --on name --how anti --to jsonl");
        assert!(output.status.success(), "seed {seed}: {text:?}: {}", String::from_utf8_lossy(&output.stderr));
        let name =
            |line| serde_json::from_str::<serde_json::Value>(line).unwrap()["left_name"].as_str().unwrap().to_owned();
        let printed = succeeded(output).0;
        let expected: Vec<&str> = rows.iter().map(|row| row[column].as_str()).collect();
        assert_eq!(printed.lines().map(name).collect::<Vec<_>>(), expected, "seed {seed}: {text:?}");
    }
}

#[test]
fn a_damaged_file_is_read_or_explained() {
    let table = "sep=;\nTitle\nid;name\n1;\"a;\"\"b\"\n2;é\n";
    let columns = vec![
        ("name", Arc::new(StringArray::from(vec!["ab", "ac"])) as _),
        ("id", Arc::new(Int64Array::from(vec![1, 2])) as _),
    ];
    let samples: [(&str, Vec<u8>); 8] = [
        ("in.csv", table.into()),
        ("in.tsv", table.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("in.csv.gz", gzip(table.as_bytes())),
        ("in.txt", "\u{FEFF}ab\r\né語\n".into()),
        ("in.jsonl", "{\"name\":\"a\\u00e9\",\"b\":[1]}\n{\"name\":2}\n".into()),
        ("in.fastq", "@a\nAC\n+\nII\n@b\nAG\n+\nII\n".into()),
        ("in.parquet", parquet(columns)),
        ("in.xlsx", workbook(&[("One", &[&["name"], &["ab"], &["=1"]])])),
    ];
    for (seed, mut random) in seeds(500) {
        let (name, mut bytes) = random.choice(&samples).unwrap().clone();
        for _ in 0..random.usize(1..4) {
            let (at, any) = (random.usize(..bytes.len()), random.u8(..));
            let byte = random.choice([b'"', b'\n', b'\r', b';', b',', 0, 0xFF, any, any]).unwrap();
            match random.u8(..6) {
                0 => bytes.truncate(at + 1),
                1 => bytes.insert(at, byte),
                _ => bytes[at] = byte,
            }
        }
        let output = Sandbox::with(name, bytes).run(&format!("join {name} --on 1 -q"));
        let message = String::from_utf8_lossy(&output.stderr);
        let is_explained = output.status.code() == Some(1) && message.starts_with(&format!("error: {name}: "));
        assert!(output.status.success() || is_explained && output.stdout.is_empty(), "seed {seed}, {name}: {message}");
    }
}
