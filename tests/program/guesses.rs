//! A guess that can change the answer is either certain, or printed as a note.

use crate::sandbox::{Sandbox, gzip, refused, succeeded};

const TABLE: &str = "id,name\n1,Smith\n2,Smyth\n";
const READS: &str = "@r1\nACGTACGT\n+\nIIIIIIII\n@r2\nACGTACGA\n+\nIIIIIIII\n";

/// Runs `script` with this file, and checks what it prints. An empty `note` means that there is none.
#[track_caller]
pub fn check(name: &str, contents: impl AsRef<[u8]>, script: &str, printed: &str, note: &str) {
    let (found, notes) = succeeded(Sandbox::with(name, contents).shell(script));
    assert_eq!(
        found.split_whitespace().collect::<Vec<_>>().join(" "),
        printed,
        "{script}: {notes}"
    );
    assert!(
        notes.contains(note) && notes.is_empty() == note.is_empty(),
        "{script}: {notes}"
    );
}

#[test]
fn a_first_row_that_is_plainly_data_is_data() {
    let barcodes = gzip(b"AAACCTGA-1\nAAACCTGC-1\nTTTGGGCC-1\n");
    check(
        "barcodes.tsv.gz",
        &barcodes,
        "passjoin join barcodes.tsv.gz --count",
        "1",
        "as data",
    );
    check(
        "barcodes.tsv.gz",
        &barcodes,
        "passjoin join barcodes.tsv.gz --count --header",
        "0",
        "",
    );
    check(
        "barcodes.tsv.gz",
        &barcodes,
        "passjoin join barcodes.tsv.gz --count --on AAACCTGA-1",
        "0",
        "",
    );
    let cases = [
        ("17,Smith\n23,Smyth\n", "1", "as data"),
        ("a@example.org,Smith\nb@example.org,Smyth\n", "1", "as data"),
        ("2024-01-05,Smith\n2024-11-30,Smyth\n", "1", "as data"),
        ("cell_1,Smith\ncell_20,Smyth\n", "1", "as data"),
        ("Ann,Smith\nBob,Smyth\n", "0", "as the header"),
        ("0,1\n5,1234\n6,1235\n", "1", "as the header"),
        ("Land,2019\nFR,1234\nDE,1235\n", "1", "as the header"),
        ("Nummer,Kunde\n1,Smith\n2,Smyth\n", "1", ""),
        ("city,name\nOslo,Smith\nRome,Smyth\n", "1", ""),
    ];
    for (text, pairs, note) in cases {
        check(
            "in.csv",
            text,
            "passjoin join in.csv --on 2 --count",
            pairs,
            note,
        );
    }
}

#[test]
fn a_named_column_is_not_ignored_on_a_side_that_is_read_as_lines() {
    let sandbox = Sandbox::with("t.csv", TABLE);
    for sides in [
        "t.csv <(cat t.csv) --on 2",
        "<(cat t.csv) t.csv --on 2",
        "- --on 1 < t.csv",
    ] {
        refused(
            sandbox.shell(&format!("passjoin join {sides}")),
            1,
            &["--format"],
        );
    }
    check(
        "t.csv",
        TABLE,
        "passjoin join t.csv <(cat t.csv) --on 2 --format csv --count",
        "4",
        "",
    );
    check(
        "t.csv",
        TABLE,
        "echo Smithe | passjoin join t.csv - --on 2 --count",
        "1",
        "whole lines",
    );
}

#[test]
fn content_tells_the_format_where_it_leaves_no_doubt() {
    let pipe = "passjoin join - --indices < in";
    check("in", READS, pipe, "1,2,1", "FASTQ");
    check(
        "in",
        ">a\nMKVLA\nAGI\n>b\nMKVLAAGL\n",
        pipe,
        "1,2,1",
        "FASTA",
    );
    check("in", "@anna\n@anne\n+1\n@bob\n", pipe, "1,2,1", "");
    check("in", ">quoted\n>quotes\nhello there\n", pipe, "1,2,1", "");
    check(
        "in",
        READS,
        "passjoin join - --format lines -k 0 --indices < in",
        "3,7,0 4,8,0",
        "",
    );
    check(
        "in.fasta",
        READS,
        "passjoin join in.fasta --indices",
        "1,2,1",
        "FASTQ",
    );
    check(
        "in",
        "{\"a\":\"ab\",\"b\":10}\n{\"a\":\"ac\",\"b\":22}\n",
        &format!("{pipe} --on a"),
        "1,2,1",
        "JSON",
    );
}

#[test]
fn stray_quotes_in_tsv_are_never_read_in_silence() {
    let swallowing = "name\n\"Big Al\nSmith\nSmyth\npipe 12\"\n";
    let shifting = "a\tb\tname\n\"x\ty\"\tSmith\n1\t2\tSmyth\n";
    for (text, pairs) in [
        (swallowing, "2,3,1"),
        (shifting, "1,2,1"),
        ("name\n\"Al\nSmith\nSmyth\n", "2,3,1"),
    ] {
        Sandbox::with("in.tsv", text).refuses(
            "join in.tsv --on name",
            1,
            &["row 1", "--quoting none"],
        );
        check(
            "in.tsv",
            text,
            "passjoin join in.tsv --on name --quoting none --indices",
            pairs,
            "",
        );
    }
    check(
        "in.tsv",
        swallowing,
        "passjoin join in.tsv --quoting rfc --count",
        "0",
        "",
    );
    check(
        "in.csv",
        swallowing,
        "passjoin join in.csv --count",
        "0",
        "--quoting none",
    );
}

#[test]
fn line_ends_may_be_mixed() {
    let join = "passjoin join in.txt --indices";
    check("in.txt", "Smith\rSmyth\n", join, "1,2,1", "");
    check("in.txt", "Jones\rSmith\rSmyth\r\n", join, "2,3,1", "");
    check(
        "in.txt",
        "Al\rJones\rSmith\nSmyth\rLee\n",
        join,
        "3,4,1",
        "CR and in LF",
    );
    check("in.txt", "Smith\nSmyth\nAl\rLee\n", join, "1,2,1", "line 3");
    check(
        "in.fq",
        READS.trim_end().replace('\n', "\r") + "\n",
        "passjoin join in.fq --indices",
        "1,2,1",
        "",
    );
    check(
        "in.jsonl",
        "{\"a\":\"ab\"}\r{\"a\":\"ac\"}\n",
        "passjoin join in.jsonl --indices",
        "1,2,1",
        "",
    );
}

#[test]
fn ordinary_variants_of_a_table_are_read() {
    let comments = "# a \"comment, with a comma\n".repeat(30_000);
    let cases = [
        ("id,name\n1,Smith,,\n2,Smyth, \n".to_owned(), "empty fields"),
        (
            "\"id\",\"name\"\n\"1\",7,\"Smith\"\n\"2\",8,\"Smyth\"\n".into(),
            "as R writes it",
        ),
        (
            "\"id\" \"name\"\n\"a\" 7 \"Smith\"\n\"b\" 8 \"Smyth\"\n".into(),
            "as R writes it",
        ),
        (
            "\"name\"\n\"1\" \"Smith\"\n\"2\" \"Smyth\"\n".into(),
            "as R writes it",
        ),
        (
            "id\tname\nx\t7\tSmith\ny\t8\tSmyth\n".into(),
            "as R writes it",
        ),
        (format!("{comments}{TABLE}"), "30000 lines"),
        ("##version=1\n#id,name\n1,Smith\n2,Smyth\n".into(), "1 line"),
        ("#,name\n#1,Smith\n2,Smyth\n".into(), ""),
        (
            "id,name\n1,\"Smith \\\"Al\\\"\"\n2,\"Smyth \\\"Al\\\"\"\n".into(),
            "backslash",
        ),
        (
            "id,name\n\"5\\\", wide\",Smith\n2,Smyth\n".into(),
            "backslash",
        ),
        (
            "id,name\n\"5\\\",\",\"Smith\"\n2,Smyth\n".into(),
            "backslash",
        ),
        ("id,name\n\"C:\\\",Smith\n2,Smyth\n".into(), ""),
    ];
    for (text, note) in cases {
        check(
            "in.csv",
            text,
            "passjoin join in.csv --on name --indices",
            "1,2,1",
            note,
        );
    }
    let late = format!(
        "name\n{}\"a \\\"b\\\"\"\n\"a \"\"b\"\"\"\n",
        "\"\"\n".repeat(300)
    );
    check(
        "in.csv",
        late,
        "passjoin join in.csv --indices",
        "301,302,0",
        "row 301",
    );
    Sandbox::with("in.csv", "name\nQuill, Ada\nLee, Bo\n").refuses(
        "join in.csv --on name",
        1,
        &["2 fields"],
    );
}

#[test]
fn json_may_be_an_array_and_have_pythons_numbers() {
    let array = "[\n {\"a\": \"a},{\", \"n\": NaN},\n {\"a\": \"b},{\",\n  \"n\": [-Infinity,\n \"NaN\"]}\n]\n";
    let pair = r#"{"left_row":1,"right_row":2,"distance":1,"left_a":"a},{","left_n":null,"right_a":"b},{","right_n":["-Infinity","NaN"]}"#;
    check(
        "in.json",
        array,
        "passjoin join in.json --on a --to jsonl",
        pair,
        "",
    );
    check(
        "in.json",
        "[ ]",
        "passjoin join in.json --on a --count",
        "0",
        "",
    );
    check(
        "in.jsonl",
        "{\"a\":NaN}\n{\"a\":NaN}\n",
        "passjoin join in.jsonl --count",
        "0",
        "empty",
    );
    for (text, word) in [
        ("[{\"a\":1},{\"a\":2}", "truncated"),
        ("[{\"a\":1},2]", "objects"),
        ("[{\"a\":1},{}]x", "comma"),
    ] {
        Sandbox::with("in.json", text).refuses("join in.json", 1, &["row 2", word]);
    }
}

#[test]
fn each_side_may_have_its_own_flags() {
    let with = |right: &str, flags: &str| {
        format!("passjoin join t.csv <(printf '{right}') --on 2 --count {flags}")
    };
    check(
        "t.csv",
        TABLE,
        &with("Ann,Smith\\n", "--format csv --right-no-header"),
        "2",
        "",
    );
    check(
        "t.csv",
        TABLE,
        &with("a;b\\nx,y;Smith\\n", "--right-delimiter ';' --header"),
        "2",
        "",
    );
    check(
        "t.csv",
        TABLE,
        &with(
            "x\\ty\\n\"\\tSmith\\n",
            "--right-format tsv --right-quoting none --no-header --right-header",
        ),
        "2",
        "",
    );
    check(
        "t.csv",
        TABLE,
        &with(
            "Sm\\x95th\\n",
            "--right-format lines --right-encoding macintosh",
        ),
        "2",
        "",
    );
    let pipes = "passjoin join <(cat t.csv) <(echo '{\"name\":\"Smith\"}') --format csv --right-format jsonl --on name --count";
    check("t.csv", TABLE, pipes, "2", "");
    Sandbox::with("t.csv", TABLE).refuses(
        "join t.csv --header --no-header",
        2,
        &["--header", "--no-header"],
    );
}

#[test]
fn named_nulls_match_nothing_and_are_printed_as_they_stand() {
    let text = "country\nNA\nNA\nNZ\n";
    check("in.csv", text, "passjoin join in.csv --count", "3", "");
    check(
        "in.csv",
        text,
        "passjoin join in.csv --count --null NA,-",
        "0",
        "",
    );
    check(
        "in.csv",
        text,
        "passjoin join in.csv --null NA --how anti",
        "left_row,left_country 1,NA 2,NA 3,NZ",
        "",
    );
    check(
        "in.csv",
        "name,zip\nab,-9\nab,-9\n",
        "passjoin join in.csv --on name --block zip --null -9 --count",
        "0",
        "",
    );
}

#[test]
fn an_output_is_what_its_name_says() {
    check(
        "in.txt",
        "a|b\na|c\n",
        "passjoin join in.txt -o o.psv; tail -n 1 o.psv",
        "1|2|1|\"a|b\"|\"a|c\"",
        "",
    );
    check(
        "in.txt",
        "a\nb\n",
        "passjoin join in.txt -o o.feather; head -c 6 o.feather",
        "ARROW1",
        "",
    );
    let sandbox = Sandbox::new();
    for name in [
        "out.fq",
        "out.fasta.gz",
        "out.xlsm",
        "out.html",
        "out.csv.xz --to csv",
    ] {
        sandbox.refuses(&format!("join missing.txt -o {name}"), 2, &[]);
    }
    assert!(sandbox.files().is_empty());
}
