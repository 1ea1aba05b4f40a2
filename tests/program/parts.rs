//! Columns that are cut from other columns.

use crate::sandbox::{Sandbox, succeeded};

const READS: &str = "@r1 UMI:AAAA\nACGTACGTTT\n+\nIIIIIIIIII\n@r2 UMI:AAAT\nACGAACGTGG\n+\nIIIIIIIIII\n\
                     @r3 UMI:CCCC\nTTTTTTTTCC\n+\nIIIIIIIIII\n@r4\nACG\n+\nIII\n";

#[test]
fn a_slice_of_each_read_is_matched_with_a_part_of_each_barcode() {
    let sandbox = Sandbox::with("reads.fastq", READS).and("known.txt", "ACGTACGT-1\nGGGGGGGG-1\n");
    let printed = sandbox.stdout(
        "join reads.fastq known.txt --extract cell=sequence[1:8] --right-extract cell=1[:-3] \
         --on cell --best 1 --how left --to csv",
    );
    let mut rows = csv::Reader::from_reader(printed.as_bytes());
    let header = rows.headers().unwrap().clone();
    let rows: Vec<_> = rows.records().map(Result::unwrap).collect();
    let column = |name: &str| {
        let at = header.iter().position(|own| own == name).unwrap();
        Vec::from_iter(rows.iter().map(|row| &row[at]))
    };
    assert_eq!(
        column("left_cell"),
        ["ACGTACGT", "ACGAACGT", "TTTTTTTT", ""]
    );
    assert_eq!(column("right_cell"), ["ACGTACGT", "ACGTACGT", "", ""]);
    assert_eq!(column("distance"), ["0", "1", "", ""]);
    assert_eq!(&header[header.len() - 1], "right_cell");
}

#[test]
fn a_pattern_gives_its_first_group_or_else_its_whole_match() {
    let sandbox = Sandbox::with("in.csv", "code\nab-12\ncd-12\nnone\n");
    for pattern in [r"-(\d+)", r"\d+"] {
        assert_eq!(
            sandbox.stdout(&format!(
                "join in.csv -k 0 --extract n=code~{pattern} --on n"
            )),
            "left_row,right_row,distance,left_code,left_n,right_code,right_n\n1,2,0,ab-12,12,cd-12,12\n"
        );
    }
}

#[test]
fn a_new_column_is_a_block_or_a_weight_and_dedupe_does_not_print_it() {
    let sandbox = Sandbox::with("in.csv", "tag\nA_xx_1\nA_xy_9\nB_xx_1\n");
    let parts = r"--extract cell=tag[1:1] --extract umi=tag[3:4] --extract n=tag[-1:]";
    assert_eq!(
        sandbox.stdout(&format!(
            "dedupe in.csv {parts} --on umi --block cell --weight n"
        )),
        "tag\nA_xy_9\nB_xx_1\n"
    );
    let clusters = sandbox.stdout(&format!("cluster in.csv {parts} --on umi --block cell"));
    assert!(clusters.lines().next().unwrap().ends_with("tag,cell,umi,n"));
}

#[test]
fn a_streamed_left_file_gives_what_values_cut_beforehand_give() {
    let mut random = fastrand::Rng::with_seed(26);
    let mut bases =
        |count| String::from_iter((0..count).map(|_| random.choice(['A', 'C', 'G', 'T']).unwrap()));
    let reads: Vec<String> = (0..3000).map(|_| bases(12)).collect();
    let known: String = (0..50).map(|_| bases(6) + "\n").collect();
    let lines = |cut: fn(&String) -> &str| {
        String::from_iter(reads.iter().flat_map(|read| [cut(read), "\n"]))
    };
    let sandbox = Sandbox::with("reads.txt", lines(|read| read))
        .and("cut.txt", lines(|read| &read[2..8]))
        .and("known.txt", known);
    let expected = sandbox.stdout("join cut.txt known.txt --best 1 --indices");
    assert!(expected.lines().count() > 100);
    let script = "cat reads.txt | passjoin join - known.txt --extract cell=1[3:8] --on cell --right-on 1 --best 1 --indices";
    assert_eq!(succeeded(sandbox.shell(script)).0, expected);
}

#[test]
fn a_recipe_that_cannot_work_is_a_usage_error() {
    let sandbox = Sandbox::with("in.csv", "code\nab\n");
    let cases: [(&str, &[&str]); 6] = [
        ("n=code~a(b", &["a(b", "^", "unclosed group"]),
        ("n=code[0:2]", &["the first character is 1"]),
        ("n=code[3:2]", &["start comes after the end"]),
        ("n=code", &["sequence[1:16]"]),
        ("n=cod[1:2]", &["cod", "code"]),
        ("code=code[1:2]", &["code", "already"]),
    ];
    for (recipe, words) in cases {
        sandbox.refuses(
            &format!("join in.csv --extract {recipe} --on code"),
            2,
            words,
        );
    }
    sandbox.refuses(
        "join in.csv --right-extract n=code[1:2]",
        2,
        &["--right-extract"],
    );
}

#[test]
fn a_part_that_is_never_found_or_never_used_gets_a_note() {
    let sandbox = Sandbox::with("in.txt", "ab-1\nab-2\n");
    let cases = [
        (
            "join in.txt --extract n=1~x --on 1",
            "no value has the part `n`",
        ),
        (
            "join in.txt in.txt --right-extract n=1[1:2]",
            "name it with --right-on",
        ),
    ];
    for (line, note) in cases {
        let (_, notes) = succeeded(sandbox.run(line));
        assert!(notes.contains(note), "{notes}");
    }
}
