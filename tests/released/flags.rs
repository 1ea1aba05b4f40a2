//! The commands, flags, columns and exit statuses of the first release.

use std::process::Command;

const FILES: [(&str, &[u8]); 8] = [
    ("a.txt", b"abcde\nzzzzz\nabcdx\n"),
    ("b.txt", b"qqqqq\nabcdx\nabcde\n"),
    (
        "a.csv",
        b"id,name,zip\n1,Smith,10\n2,SMYTH,10\n3,Smith,20\n",
    ),
    ("b.jsonl", b"{\"who\":\"Smit\",\"code\":\"20\"}\n"),
    ("old.dat", b"caf\xE9;1\ncafe;2\n"),
    ("odd.txt", "=\u{E9}\n=e\u{301}\n\n".as_bytes()),
    ("a.fasta", b">x\nACGT\n>y\nAC\nGA\n"),
    ("a.fastq", b"@x\nACGT\n+\nIIII\n@y\nCCGT\n+\nIIII\n"),
];

/// The status of the last of `lines`, and its output with a space between lines.
fn run(lines: &[&str]) -> (Option<i32>, String) {
    let folder = tempfile::tempdir().unwrap();
    FILES
        .iter()
        .for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    let workbook = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/shops.xlsx");
    std::fs::copy(workbook, folder.path().join("shops.xlsx")).unwrap();
    let run = |line: &&str| {
        let mut program = Command::new(env!("CARGO_BIN_EXE_passjoin"));
        program
            .args(line.split(' '))
            .current_dir(folder.path())
            .output()
            .unwrap()
    };
    let output = lines.iter().map(run).collect::<Vec<_>>().pop().unwrap();
    (
        output.status.code(),
        String::from_utf8(output.stdout)
            .unwrap()
            .lines()
            .collect::<Vec<_>>()
            .join(" "),
    )
}

#[test]
fn flags_and_columns() {
    let cases = [
        (
            "join a.txt",
            "left_row,right_row,distance,left,right 1,3,1,abcde,abcdx",
        ),
        ("join a.txt --max-distance 5 --count", "3"),
        ("join a.txt -k 4294967295 --count -q", "3"),
        (
            "join a.txt --min-similarity 0.8",
            "left_row,right_row,distance,similarity,left,right 1,3,1,0.8,abcde,abcdx",
        ),
        ("join a.txt --metric hamming --unordered --indices", "1,3,1"),
        (
            "join a.txt --metric levenshtein --serial --indices --quiet",
            "1,3,1",
        ),
        (
            "join a.txt --threads 3 --simd scalar --sort-memory 1M --stats --indices",
            "1,3,1",
        ),
        ("join a.txt -t 1 --simd auto --shard 1/1 --indices", "1,3,1"),
        ("join a.txt --best 1 --keep-ties --indices", "1,3,1 3,1,1"),
        (
            "join a.txt b.txt --best 2 --how inner --indices",
            "1,3,0 1,2,1 3,2,0 3,3,1",
        ),
        (
            "join a.txt b.txt -k 0 --how left --indices",
            "1,3,0 2,, 3,2,0",
        ),
        (
            "join a.txt b.txt -k 0 --how right --indices",
            "1,3,0 3,2,0 ,1,",
        ),
        ("join a.txt b.txt -k 0 --how full --count", "4"),
        ("join a.txt --how semi --indices", "1 3"),
        ("join a.txt --how anti", "left_row,left 2,zzzzz"),
        (
            "join a.txt --indices --to jsonl",
            r#"{"left_row":1,"right_row":3,"distance":1}"#,
        ),
        ("join a.txt --indices --to tsv", "1\t3\t1"),
        (
            "join a.csv --on name --block zip --fold case,accents,space,punctuation",
            "left_row,right_row,distance,left_id,left_name,left_zip,right_id,right_name,right_zip \
             1,2,1,1,Smith,10,2,SMYTH,10",
        ),
        ("join a.csv --on 2,3 --indices", "1,3,1"),
        (
            "join a.csv b.jsonl --on name --right-on who --block zip --right-block code --indices",
            "3,1,1",
        ),
        (
            "join old.dat --format csv --delimiter ; --encoding windows-1252 --no-header --on 1 --indices",
            "1,2,1",
        ),
        ("join a.csv --format lines -k 2 --indices", "2,4,2"),
        (
            "join odd.txt -k 0 --escape-formulas",
            "left_row,right_row,distance,left,right 1,2,0,'=\u{E9},'=e\u{301}",
        ),
        (
            "join odd.txt -k 2 --no-normalize --match-empty --indices",
            "1,2,2 1,3,2",
        ),
        ("join a.fasta a.fastq --indices", "1,1,0 1,2,1 2,1,1"),
        (
            "cluster a.txt",
            "row,cluster,cluster_size,representative,value 1,1,2,abcde,abcde 2,2,1,zzzzz,zzzzz 3,1,2,abcde,abcdx",
        ),
        (
            "cluster a.csv --on name --method star --sort-memory 1M",
            "row,cluster,cluster_size,representative,id,name,zip 1,1,2,Smith,1,Smith,10 2,2,1,SMYTH,2,SMYTH,10 \
             3,1,2,Smith,3,Smith,20",
        ),
    ];
    for (line, expected) in cases {
        assert_eq!(run(&[line]), (Some(0), expected.to_owned()), "{line}");
    }
}

#[test]
fn output_files_are_named_by_their_formats() {
    for name in [
        "o.csv",
        "o.tsv",
        "o.jsonl",
        "o.parquet",
        "o.csv.gz",
        "o.csv.zst",
    ] {
        let lines = [
            format!("join a.txt b.txt --output {name}"),
            format!("join {name} --on left -k 0 --indices"),
        ];
        assert_eq!(
            run(&[&lines[0], &lines[1]]),
            (Some(0), "1,2,0 3,4,0".to_owned()),
            "{name}"
        );
    }
}

#[test]
fn bench_and_completions() {
    let line = "bench a.csv --on name -k 1,2 -t 1 --methods --sizes --sample 3 --runs 1 --json --plot o.svg -q";
    let (status, report) = run(&[line]);
    assert!(
        status == Some(0) && report.contains("\"pairs\""),
        "{report}"
    );
    assert!(run(&["completions bash"]).1.contains("--min-similarity"));
}

#[test]
fn exit_statuses() {
    assert_eq!(run(&["join missing.txt"]), (Some(1), String::new()));
    assert_eq!(run(&["join a.txt --keep-ties"]), (Some(2), String::new()));
}
