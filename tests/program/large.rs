//! Inputs and outputs of many blocks, and a left input of several pieces.

use std::fmt::Write;
use std::io::Read;

use fastrand::Rng;

use crate::sandbox::{Sandbox, gzip, numbered_lines, refused, succeeded};

/// More short rows than one piece of a streamed join has.
const STREAMED_ROWS: usize = 3_000_000;

/// Workers guess where a block's first record starts, so the values look like starts of records.
#[test]
fn records_are_found_across_the_seams_of_blocks() {
    let mut random = Rng::with_seed(1);
    for format in ["csv", "json", "fq", "fa"] {
        let (mut text, mut expected) = (
            String::from(if format == "csv" { "id,sequence\n" } else { "" }),
            Vec::new(),
        );
        while text.len() < 4 << 20 {
            let count = if random.u16(..3000) == 0 {
                100_000
            } else {
                random.usize(1..40)
            };
            let value = match format {
                "csv" => "é,1\n".repeat(count),
                "json" => "é},{".repeat(count),
                _ => "ACGT".repeat(count),
            };
            let wrapped = |text: &str| {
                text.as_bytes()
                    .chunks(60)
                    .map(|line| str::from_utf8(line).unwrap())
                    .collect::<Vec<_>>()
                    .join("\n")
            };
            text += &match format {
                "csv" => format!("7,\"{value}\"\r\n"),
                "json" => format!(
                    "{}{{\"sequence\":\"{value}\"}}",
                    if text.is_empty() { '[' } else { ',' }
                ),
                "fq" => format!(
                    "@r\n{}\n+\n{}\n",
                    wrapped(&value),
                    wrapped(
                        &(0..value.len())
                            .map(|at| ['@', '@', '+'][at / 60 % 3])
                            .collect::<String>()
                    )
                ),
                _ => format!(">r\n{}\n", wrapped(&value)),
            };
            expected.push(value);
        }
        text += if format == "json" { "]" } else { "" };
        let (plain, packed) = (format!("in.{format}"), format!("in.{format}.gz"));
        let sandbox = Sandbox::with(&plain, &text)
            .and(&packed, gzip(text.as_bytes()))
            .and("none.txt", "");
        for name in [plain, packed] {
            let printed = sandbox.stdout(&format!(
                "join {name} none.txt --on sequence --how anti --to jsonl -t 3"
            ));
            let value = |line| {
                serde_json::from_str::<serde_json::Value>(line).unwrap()["left_sequence"].take()
            };
            assert!(
                printed
                    .lines()
                    .map(value)
                    .eq(expected.iter().map(String::as_str)),
                "{name}"
            );
        }
    }
}

#[test]
fn the_bytes_are_the_same_for_any_threads_and_memory() {
    // Several blocks and row groups, with one row that is wider than a batch may be.
    let sandbox = Sandbox::with(
        "in.txt",
        numbered_lines(2000) + &format!("{}\n", "x".repeat(900_000)).repeat(3),
    );
    let plain = sandbox.stdout("join in.txt -k 2").into_bytes();
    for name in ["out.csv.gz", "out.csv.bgz", "out.csv.zst", "out.parquet"] {
        let [one, many] = ["-t 1", "-t 7 --sort-memory 1"].map(|flags| {
            sandbox.stdout(&format!("join in.txt -k 2 -o {name} {flags}"));
            std::fs::read(sandbox.path(name)).unwrap()
        });
        assert!(one == many, "{name}");
        let mut unpacked = Vec::new();
        match name {
            // This decoder stops after one member.
            "out.csv.gz" => {
                _ = flate2::read::GzDecoder::new(&one[..])
                    .read_to_end(&mut unpacked)
                    .unwrap()
            }
            "out.csv.zst" => unpacked = zstd::decode_all(&one[..]).unwrap(),
            "out.csv.bgz" => {
                let mut rest = &one[..];
                while let [
                    0x1F,
                    0x8B,
                    8,
                    4,
                    _,
                    _,
                    _,
                    _,
                    _,
                    _,
                    6,
                    0,
                    b'B',
                    b'C',
                    2,
                    0,
                    low,
                    high,
                    ..,
                ] = *rest
                {
                    let member = rest
                        .split_off(..=usize::from(u16::from_le_bytes([low, high])))
                        .unwrap();
                    let count = flate2::read::GzDecoder::new(member)
                        .read_to_end(&mut unpacked)
                        .unwrap();
                    assert_eq!(count == 0, rest.is_empty());
                }
            }
            _ => continue,
        }
        assert!(unpacked == plain, "{name}");
    }
}

#[test]
fn a_long_left_input_is_streamed_with_the_same_output() {
    let value = |row: usize| {
        if row.is_multiple_of(99_991) {
            ["ab", "xc", "zz"][row % 3]
        } else {
            ""
        }
    };
    let left: String = (1..=STREAMED_ROWS)
        .flat_map(|row| [value(row), "\n"])
        .collect();
    let mut expected = String::from("left_row,right_row,distance,left,right\n");
    for row in 1..=STREAMED_ROWS {
        match value(row) {
            "ab" => writeln!(expected, "{row},1,0,ab,ab\n{row},2,1,ab,ac").unwrap(),
            "xc" => writeln!(expected, "{row},2,1,xc,ac").unwrap(),
            _ => {}
        }
    }
    let sandbox = Sandbox::with("left.txt", &left).and("right.txt", "ab\nac\nqqqq\n");
    assert_eq!(sandbox.stdout("join left.txt right.txt"), expected);
    assert_eq!(
        sandbox.stdout("join left.txt right.txt --how right"),
        expected.clone() + ",3,,,qqqq\n"
    );
    let pairs = expected.lines().count() - 1;
    assert_eq!(
        succeeded(sandbox.shell("cat left.txt | passjoin join - right.txt --count")).0,
        format!("{pairs}\n")
    );
    sandbox.stdout("join left.txt right.txt -o out.parquet");
    assert_eq!(
        crate::formats::read_parquet(&sandbox, "out.parquet").num_rows(),
        pairs
    );

    // The first rows come before the input has ended, and a late fault still leaves no file.
    let damaged = "(cat left.txt left.txt; printf 'a\\0\\n') | passjoin join - right.txt";
    let output = sandbox.shell(damaged);
    assert!(!output.status.success() && output.stdout.starts_with(&expected.as_bytes()[..100]));
    refused(
        sandbox.shell(&format!("{damaged} -o late.csv")),
        1,
        &["line 6000001"],
    );
    assert_eq!(sandbox.files(), ["left.txt", "out.parquet", "right.txt"]);
}

#[test]
fn a_row_may_have_two_long_values() {
    let long = "x".repeat(40 << 20);
    let sandbox = Sandbox::with("in.csv", format!("name,a,b\nab,{long},{long}\nac,,\n"));
    assert_eq!(sandbox.stdout("join in.csv --on name --count"), "1\n");
}

#[cfg(target_os = "linux")]
#[test]
fn running_out_of_memory_is_an_error() {
    let sandbox = Sandbox::with(
        "in.gz",
        gzip(format!("{}\n", "x".repeat(1023)).repeat(1024).as_bytes()).repeat(5000),
    );
    refused(
        sandbox.shell("ulimit -v 700000; passjoin join in.gz -t 2 -o out.csv"),
        1,
        &["in.gz", "out of memory"],
    );
    refused(
        sandbox.shell("ulimit -v 700000; passjoin join in.gz -t 4000 -o out.csv"),
        1,
        &["error: "],
    );
    assert_eq!(sandbox.files(), ["in.gz"]);
}
