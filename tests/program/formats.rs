//! What is particular to each format, and its faults.

use std::io::Write;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Int8Type;
use arrow_array::{
    ArrayRef, Date32Array, DictionaryArray, Int16Array, LargeStringArray, RecordBatch,
    StringViewArray,
};
use arrow_array::{Float64Array, ListArray, StringArray};
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;

use crate::sandbox::{Sandbox, gzip};

pub fn parquet(columns: Vec<(&str, ArrayRef)>) -> Vec<u8> {
    let batch = RecordBatch::try_from_iter(columns).unwrap();
    let mut writer = ArrowWriter::try_new(Vec::new(), batch.schema(), None).unwrap();
    writer.write(&batch).unwrap();
    writer.into_inner().unwrap()
}

pub fn read_parquet(sandbox: &Sandbox, name: &str) -> RecordBatch {
    let builder =
        ParquetRecordBatchReaderBuilder::try_new(std::fs::File::open(sandbox.path(name)).unwrap())
            .unwrap();
    let empty = RecordBatch::new_empty(builder.schema().clone());
    builder
        .with_batch_size(1 << 20)
        .build()
        .unwrap()
        .next()
        .map_or(empty, Result::unwrap)
}

/// Each sheet is its name and its rows. A cell that starts with `=` is a number, which a second `=` and its formula may follow.
pub fn workbook(sheets: &[(&str, &[&[&str]])]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    let mut add = |name: &str, xml: String| {
        zip.start_file(name, zip::write::SimpleFileOptions::default())
            .unwrap();
        zip.write_all(xml.as_bytes()).unwrap();
    };
    let kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let (mut names, mut links) = (String::new(), String::new());
    for (id, (name, rows)) in (1..).zip(sheets) {
        names += &format!(r#"<sheet name="{name}" sheetId="{id}" r:id="r{id}"/>"#);
        links += &format!(
            r#"<Relationship Id="r{id}" Type="{kinds}/worksheet" Target="worksheets/{id}.xml"/>"#
        );
        let cell = |text: &&str| match text.strip_prefix('=') {
            Some(rest) if let Some((result, formula)) = rest.split_once('=') => {
                format!("<c><f>{formula}</f><v>{result}</v></c>")
            }
            Some(number) => format!("<c><v>{number}</v></c>"),
            None => format!(r#"<c t="inlineStr"><is><t>{text}</t></is></c>"#),
        };
        let rows: String = rows
            .iter()
            .map(|row| format!("<row>{}</row>", row.iter().map(cell).collect::<String>()))
            .collect();
        add(
            &format!("xl/worksheets/{id}.xml"),
            format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        );
    }
    add(
        "xl/workbook.xml",
        format!(r#"<workbook xmlns:r="{kinds}"><sheets>{names}</sheets></workbook>"#),
    );
    add(
        "xl/_rels/workbook.xml.rels",
        format!("<Relationships>{links}</Relationships>"),
    );
    let root =
        format!(r#"<Relationship Id="r" Type="{kinds}/officeDocument" Target="xl/workbook.xml"/>"#);
    add(
        "_rels/.rels",
        format!("<Relationships>{root}</Relationships>"),
    );
    zip.finish().unwrap().into_inner()
}

#[test]
fn a_workbook_is_read_by_sheet_with_whole_numbers_whole() {
    let people: &[&[&str]] = &[
        &["", "People"],
        &[],
        &["", "zip", "name"],
        &["", "=12345", "Ann"],
        &[],
        &["", "=12346.0", "007"],
    ];
    let book = workbook(&[
        ("Blank", &[]),
        ("People", people),
        ("Other", &[&["zip"], &["=0.30000000000000004"], &["0.3"]]),
    ]);
    let sandbox = Sandbox::with("in.xlsx", &book).and("misnamed.csv", &book);
    let pairs = "left_row,right_row,distance,left_zip,left_name,right_zip,right_name\n1,2,1,12345,Ann,12346,007\n";
    assert_eq!(
        [
            sandbox.stdout("join in.xlsx --on zip"),
            sandbox.stdout("join misnamed.csv --on zip")
        ],
        [pairs; 2]
    );
    assert_eq!(
        sandbox.stdout("join in.xlsx --sheet other --indices"),
        "1,2,0\n"
    );
    let covered = workbook(&[("Cover", &[&["Exported today"]]), ("People", people)]);
    assert_eq!(
        Sandbox::with("in.xlsx", covered).stdout("join in.xlsx --on zip"),
        pairs
    );
    sandbox.refuses("join in.xlsx --sheet Lost", 1, &["`Lost`", "`People`"]);
}

#[test]
fn parquet_columns_keep_their_types() {
    // More rows than one batch, with the matches at both ends.
    let rows = 40_000;
    let names = || {
        (0..rows).map(|row| {
            [(0, "abc"), (rows - 1, "abd")]
                .into_iter()
                .find(|end| end.0 == row)
                .map(|end| end.1)
        })
    };
    let kinds: [ArrayRef; 3] = [
        Arc::new(names().collect::<LargeStringArray>()),
        Arc::new(names().collect::<StringViewArray>()),
        Arc::new(names().collect::<DictionaryArray<Int8Type>>()),
    ];
    for names in kinds {
        let small: ArrayRef = Arc::new(Int16Array::from_iter_values(
            (0..rows).map(|row| (row / 2) as i16),
        ));
        let days: ArrayRef = Arc::new(Date32Array::from_iter_values(0..rows));
        let sandbox = Sandbox::with(
            "in.csv",
            parquet(vec![
                ("name", names.clone()),
                ("n", small),
                ("day", days.clone()),
            ]),
        );
        let pair = r#"{"left_row":1,"right_row":40000,"distance":1,"left_name":"abc","left_n":0,"left_day":"1970-01-01","right_name":"abd","right_n":19999,"right_day":"2079-07-07"}"#;
        assert_eq!(
            sandbox
                .stdout("join in.csv --on name --match-empty --to jsonl")
                .trim(),
            pair
        );
        sandbox.stdout("join in.csv --on name --how left -o out.parquet");
        let written = read_parquet(&sandbox, "out.parquet");
        assert_eq!(written["left_name"].data_type(), names.data_type());
        assert_eq!(&written["left_day"], &days.slice(0, rows as usize - 1));
        assert_eq!(written["right_n"].null_count(), rows as usize - 2);
    }
}

#[test]
fn json_values_keep_their_spelling_and_nulls_match_nothing() {
    let lines =
        "{\"a\":3.10,\"b\":[1, {}]}\n\n{\"c\":true,\"a\":\"3.1\\u0030\"}\n{\"a\":null}\n{}\n";
    let pair = r#"{"left_row":1,"right_row":2,"distance":0,"left_a":3.10,"left_b":[1, {}],"left_c":null,"right_a":"3.10","right_b":null,"right_c":true}"#;
    assert_eq!(
        Sandbox::with("in.jsonl", lines)
            .stdout("join in.jsonl --on a -k 9 --match-empty --to jsonl")
            .trim(),
        pair
    );
}

#[test]
fn sequence_files_are_tables_of_id_and_sequence() {
    let sandbox = Sandbox::with("a.fa", ">one x\r\nACGT\r\nAC\r\n\r\n>none\n>two\nTTTT")
        .and("b.fq.gz", gzip(b"@r1\nACGTAA\n+\n@IIII+\n"));
    let pairs = "left_row,right_row,distance,left_id,left_sequence,right_id,right_sequence\n1,1,1,one x,ACGTAC,r1,ACGTAA\n";
    assert_eq!(sandbox.stdout("join a.fa b.fq.gz"), pairs);
    assert_eq!(
        sandbox.stdout("join a.fa --on id -k 3 --indices"),
        "1,2,3\n"
    );
}

#[test]
fn the_sides_may_differ_in_format_and_columns() {
    let sandbox = Sandbox::with("a.csv", "first,last,zip\nAnn,Lee,1\nAnn,Lee,2\n,,1\nBo\n")
        .and(
            "b.jsonl",
            "{\"full\":\"Anne Lee\",\"code\":2}\n{\"full\":\" \",\"code\":1}\n",
        )
        .and("c.txt", "Lea\n");
    let blocked = "join a.csv b.jsonl --on first,last --right-on full --block zip --right-block code --indices";
    assert_eq!(sandbox.stdout(blocked), "2,1,1\n");
    assert_eq!(sandbox.stdout("join c.txt a.csv --on last --count"), "2\n");
    sandbox.refuses("join c.txt c.txt --on last", 1, &["lines", "--format"]);
}

#[test]
fn no_header_makes_columns_collide() {
    let sandbox = Sandbox::with("in.csv", "row,a,,a,a_2,cluster\n1,x,2,3,4,5\n");
    let header = |line| sandbox.stdout(line).lines().next().unwrap().to_owned();
    assert_eq!(
        header("cluster in.csv --on 2"),
        "row,cluster,cluster_size,representative,row_2,a,column_3,a_3,a_2,cluster_2"
    );
    assert_eq!(
        header("join in.csv --on 2 --how anti"),
        "left_row,left_row_2,left_a,left_column_3,left_a_3,left_a_2,left_cluster"
    );
    sandbox.refuses("join in.csv --on a", 1, &["2 and 4", "number"]);
}

#[test]
fn formulas_stay_text_when_asked() {
    let sandbox = Sandbox::with("in.csv", "=head\n=1+1\n@x\n-5\n-5+A1\na;=1\n");
    let rows = sandbox.stdout("cluster in.csv -k 0 --delimiter , --escape-formulas");
    let values: Vec<_> = rows
        .lines()
        .map(|line| line.rsplit(',').next().unwrap())
        .collect();
    assert_eq!(
        values,
        ["'=head", "'=1+1", "'@x", "-5", "'-5+A1", "\"a;=1\""]
    );
}

#[test]
fn bad_input_is_explained_and_leaves_no_output() {
    let many = "id,name\n".to_owned() + &"1,\"two\nlines\"\n".repeat(200_000);
    let cut = |bytes: Vec<u8>| bytes[..bytes.len() - 5].to_vec();
    let table = parquet(vec![("name", Arc::new(LargeStringArray::from(vec!["a"])))]);
    let cases: [(&str, Vec<u8>, &str, &[&str]); _] = [
        (
            "in.csv",
            "id,name\n1,a\n".into(),
            "--on nmae",
            &["`id`, `name`", "Did you mean `name`"],
        ),
        (
            "in.csv",
            "id,name\n1,a\n".into(),
            "--on town",
            &["`id`, `name`", "Give one of those"],
        ),
        (
            "in.csv",
            "id,name\n1,a\n".into(),
            "",
            &["`id`, `name`", "--on"],
        ),
        ("in.csv", "id,name\n1,a\n".into(), "--on 3", &["1 to 2"]),
        (
            "in.csv",
            "id,\"name\n1,a\n".into(),
            "--on name",
            &["first row", "quote"],
        ),
        (
            "in.csv",
            "id,name\n1,a\n2,\"b\n3,c\n".into(),
            "--on name",
            &["row 2", "quote"],
        ),
        (
            "in.csv",
            "id,name\n1,\"a\n2,\"b\"\n".into(),
            "--on name",
            &["row 1", "quote"],
        ),
        (
            "in.csv",
            format!("{many}1,b,c\n").into(),
            "--on name",
            &["row 200001", "3 fields"],
        ),
        (
            "in.jsonl",
            "{\"a\":1}\n\n{\"a\":\n".into(),
            "",
            &["line 3", "JSON"],
        ),
        (
            "in.jsonl",
            "{\"a\":1}\n{\"a\":[1]}\n".into(),
            "",
            &["line 2", "nested"],
        ),
        (
            "in.jsonl",
            "{\"a\":1,\"a\":2}\n".into(),
            "",
            &["line 1", "twice"],
        ),
        (
            "in.csv.gz",
            cut(gzip(many.as_bytes())),
            "--on name",
            &["truncated"],
        ),
        (
            "in.txt.zst",
            cut(zstd::encode_all(many.as_bytes(), 1).unwrap()),
            "",
            &["truncated"],
        ),
        ("in.parquet", cut(table), "", &["truncated"]),
        (
            "in.xlsx",
            cut(workbook(&[("One", &[&["a"]])])),
            "",
            &["truncated"],
        ),
        (
            "in.fastq",
            "@a\nAC\n+\nII\n@b\nAC\n+\nI".into(),
            "",
            &["row 2", "truncated"],
        ),
        ("in.fasta", "ACGT\n".into(), "", &["line 1", "`>`"]),
    ];
    for (name, bytes, flags, words) in cases {
        let sandbox = Sandbox::with(name, bytes);
        sandbox.refuses(
            &format!("join {name} {flags} -o out.csv"),
            1,
            &[&[name], words].concat(),
        );
        assert_eq!(sandbox.files(), [name]);
    }
}

#[test]
fn parquet_categories_floats_and_lists_come_through() {
    let labels: Vec<String> = (0..70_000).map(|row| format!("c{}", row % 101)).collect();
    let categories: DictionaryArray<Int8Type> = labels.iter().map(String::as_str).collect();
    let names =
        LargeStringArray::from_iter_values((0..70_000).map(|row| (row % 35_000).to_string()));
    let sandbox = Sandbox::with(
        "big.parquet",
        parquet(vec![("name", Arc::new(names)), ("c", Arc::new(categories))]),
    );
    sandbox.stdout("join big.parquet --on name -k 0 -o out.parquet");
    let written = read_parquet(&sandbox, "out.parquet");
    let written = written["right_c"]
        .as_dictionary::<Int8Type>()
        .downcast_dict::<StringArray>()
        .unwrap();
    assert!(
        written
            .into_iter()
            .flatten()
            .eq(labels[35_000..].iter().map(String::as_str))
    );

    let lists = ListArray::from_iter_primitive::<Int8Type, _, _>([Some([Some(1), None])]);
    let table = parquet(vec![
        ("zip", Arc::new(Float64Array::from(vec![12345.0]))),
        ("tags", Arc::new(lists)),
    ]);
    let row = sandbox
        .and("in.parquet", table)
        .and("zips.txt", "12345\n")
        .stdout("join in.parquet zips.txt --on zip -k 0 --how semi --to jsonl");
    assert_eq!(
        row.trim(),
        r#"{"left_row":1,"left_zip":12345,"left_tags":[1,null]}"#
    );
}
