//! The commands, flags, formats and columns that the second release added.

use std::process::Command;

const FILES: [(&str, &str); 12] = [
    ("a.txt", "form\nfrom\n"),
    ("folds.txt", "Søren, １\n1 Soren\n"),
    ("query.txt", "thn\n"),
    ("words.csv", "word,count\nthin,40\nthen,9000\nthereon,1\n"),
    ("umis.csv", "umi,reads\naa,9\nab,5\nbb,4\n"),
    (
        "people.csv",
        "name,born\nAda Quill,1980\nAda Quil,1980\nAda Quill,1955\nNA,1980\n",
    ),
    ("members.jsonl", "{\"member\":\"Ada Quil\",\"born\":1980}\n"),
    ("bare.dat", "x;'ab'\ny;'ac'\n"),
    ("quoted.csv", "name\n\"a\\\"b\"\n\"a\\\"c\"\n"),
    ("sizes.fasta", ">x;size=2\nACGT\n>y;size=7\nACGA\n"),
    ("reads.fastq", "@x\nACGT\n+\nIIII\n@y\nCCGT\n+\nIIIJ\n"),
    ("parts/town=York/0.csv", "name\nab\nac\n"),
];

/// The status of the last of `lines`, and its output with a space between lines.
fn run(lines: &[&str]) -> (Option<i32>, String) {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in FILES {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    let workbook = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/shops.xlsx");
    std::fs::copy(workbook, folder.path().join("shops.xlsx")).unwrap();
    let mut last = (None, String::new());
    for line in lines {
        let mut program = Command::new(env!("CARGO_BIN_EXE_passjoin"));
        let output = program
            .args(line.split(' '))
            .current_dir(folder.path())
            .output()
            .unwrap();
        let printed = String::from_utf8(output.stdout).unwrap();
        last = (
            output.status.code(),
            Vec::from_iter(printed.lines()).join(" "),
        );
    }
    last
}

fn check(cases: &[(&str, &str)]) {
    for (line, expected) in cases {
        assert_eq!(run(&[line]), (Some(0), expected.to_string()), "{line}");
    }
}

#[test]
fn what_matches_and_which_pairs() {
    check(&[
        ("join a.txt --metric osa --indices", "1,2,1"),
        ("join a.txt --metric indel -k any --indices", "1,2,2"),
        (
            "join folds.txt -k 0 --fold latin,words,compatibility --indices",
            "1,2,0",
        ),
        ("join people.csv --on born -k 0 --null 1980,NA --count", "0"),
        (
            "join query.txt words.csv --right-on word --best 1 --right-weight count --indices",
            "1,2,1",
        ),
        (
            "join query.txt words.csv --on word --best 1 --weight count --indices",
            "1,2,1",
        ),
        (
            "join query.txt words.csv --on word --best 1 --margin 1 --count",
            "0",
        ),
        (
            "join query.txt words.csv --on word --one-to-one --rank distance --indices",
            "1,1,1",
        ),
        (
            "join query.txt words.csv --on word -k any --best 1 --rank similarity",
            "left_row,right_row,distance,similarity,left,right_word,right_count 1,1,1,0.75,thn,thin,40",
        ),
    ]);
}

#[test]
fn several_columns() {
    check(&[
        (
            "join people.csv --compare name:0.8 --compare born:0",
            "left_row,right_row,agree,score,distance_name,distance_born,left_name,left_born,right_name,right_born \
             1,2,2,0.83,1,0,Ada Quill,1980,Ada Quil,1980",
        ),
        (
            "join people.csv --compare name:1 --compare born:0 --agree 1 --count",
            "5",
        ),
        (
            "join people.csv --compare name:1 --compare born:0 --agree 1 --min-score -2 --indices",
            "1,2,2,0.83,1,0 1,3,1,-2.00,0,",
        ),
        (
            "join members.jsonl people.csv --compare member=name:0 --compare born:0 --one-to-one --indices",
            "1,2,2,1.64,0,0",
        ),
        (
            "dedupe people.csv --compare name:1 --compare born:0",
            "name,born Ada Quill,1980 Ada Quill,1955 NA,1980",
        ),
    ]);
}

#[test]
fn groups() {
    check(&[
        (
            "cluster umis.csv --on umi --weight reads --method directional",
            "row,cluster,cluster_size,representative,umi,reads 1,1,2,aa,aa,9 2,1,2,aa,ab,5 3,2,1,bb,bb,4",
        ),
        (
            "dedupe umis.csv --on umi --weight reads --method directional --ratio 1",
            "umi,reads aa,9",
        ),
        ("dedupe a.txt -k 2 --method star", "form"),
        ("dedupe sizes.fasta --weight size", ">y;size=7 ACGA"),
        ("dedupe sizes.fasta --to lines", "ACGT"),
        ("dedupe reads.fastq --to fastq", "@x ACGT + IIII"),
        ("dedupe reads.fastq --to fasta", ">x ACGT"),
        (
            "dedupe members.jsonl --on member",
            r#"{"member":"Ada Quil","born":1980}"#,
        ),
    ]);
}

#[test]
fn inputs() {
    check(&[
        ("join parts --on name --block town --indices", "1,2,1"),
        (
            "join quoted.csv --quoting backslash --header --indices",
            "1,2,1",
        ),
        ("join quoted.csv --quoting none --indices", "1,2,1"),
        ("join quoted.csv --quoting rfc --format lines --count", "1"),
        (
            "join bare.dat bare.dat --format lines --right-format csv --right-delimiter ; --right-no-header \
             --right-quoting rfc --right-encoding latin-1 --right-on 2 -k 2 --indices",
            "1,1,2 2,2,2",
        ),
        (
            "join shops.xlsx shops.xlsx --on shop --right-sheet 1 --right-header -k 0 --how anti --count",
            "0",
        ),
    ]);
}

#[test]
fn output_files() {
    for name in ["o.arrow", "o.feather", "o.psv", "o.csv.bgz", "o.json"] {
        let written = format!("join a.txt a.txt -k 2 -o {name}");
        let read = format!("join {name} --on left -k 0 --indices");
        assert_eq!(
            run(&[&written, &read]),
            (Some(0), "1,2,0 3,4,0".to_owned()),
            "{name}"
        );
    }
    let lines = [
        "dedupe a.txt --to arrow -o o.dat",
        "join o.dat --format arrow -k 2 --indices",
    ];
    assert_eq!(run(&lines), (Some(0), "1,2,2".to_owned()));
}

#[test]
fn wrong_usage() {
    for line in [
        "join a.txt --margin 1",
        "join a.txt --rank similarity",
        "join a.txt --agree 1",
        "join a.txt --one-to-one",
        "join people.csv --compare name:1 -k 1",
        "cluster a.txt --ratio 2",
    ] {
        assert_eq!(run(&[line]), (Some(2), String::new()), "{line}");
    }
}
