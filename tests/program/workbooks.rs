//! Results as workbooks, read back by another library than the one that wrote them.

use std::io::Read;
use std::sync::Arc;

use arrow_array::{BooleanArray, Date32Array, Float64Array, Int64Array, StringArray};
use calamine::{Data, Reader, Xlsx};

use crate::formats::parquet;
use crate::sandbox::{Sandbox, numbered_lines};

fn cells(sandbox: &Sandbox) -> Vec<Vec<Data>> {
    let mut book: Xlsx<_> = calamine::open_workbook(sandbox.path("out.xlsx")).unwrap();
    let sheet = book.worksheet_range_at(0).unwrap().unwrap();
    sheet.rows().map(<[Data]>::to_vec).collect()
}

#[test]
fn text_stays_text_under_a_frozen_header() {
    let texts = [
        "007", "=1+1", "+44 20", "@home", "1e5", "TRUE", "<b>&", "_x0041_", "語",
    ];
    let sandbox = Sandbox::with("in.csv", format!("code\n{}\n", texts.join("\n")));
    sandbox.stdout("dedupe in.csv --on code -k 0 -o out.xlsx");
    let expected = ["code"]
        .iter()
        .chain(&texts)
        .map(|&text| vec![Data::String(text.into())]);
    assert_eq!(cells(&sandbox), Vec::from_iter(expected));

    let mut book =
        zip::ZipArchive::new(std::fs::File::open(sandbox.path("out.xlsx")).unwrap()).unwrap();
    let mut sheet = String::new();
    book.by_name("xl/worksheets/sheet1.xml")
        .unwrap()
        .read_to_string(&mut sheet)
        .unwrap();
    assert!(sheet.contains(r#"state="frozen""#));
    assert!(!sheet.contains("<f>"));
}

#[test]
fn typed_cells_keep_their_types_unless_a_sheet_would_round_them() {
    let table = parquet(vec![
        ("name", Arc::new(StringArray::from(vec!["ann"]))),
        ("count", Arc::new(Int64Array::from(vec![12]))),
        (
            "card",
            Arc::new(Int64Array::from(vec![1234567890123456789])),
        ),
        ("share", Arc::new(Float64Array::from(vec![0.1 + 0.2]))),
        ("paid", Arc::new(BooleanArray::from(vec![true]))),
        ("born", Arc::new(Date32Array::from(vec![1]))),
    ]);
    let sandbox = Sandbox::with("in.parquet", table);
    sandbox.stdout("dedupe in.parquet --on name -o out.xlsx");
    let row = &cells(&sandbox)[1];
    let expected = [
        Data::Float(12.0),
        Data::String("1234567890123456789".into()),
        Data::Float(0.1 + 0.2),
        Data::Bool(true),
    ];
    assert_eq!(row[1..5], expected);
    assert!(matches!(row[5], Data::DateTime(day) if day.as_f64() == 25570.0));
}

#[test]
fn pairs_are_numbers_and_the_same_bytes_go_to_a_pipe() {
    let sandbox = Sandbox::with("in.csv", "name\nann\nanne\n");
    sandbox.stdout("join in.csv --on name -o out.xlsx");
    assert_eq!(cells(&sandbox)[1][..3], [1.0, 2.0, 1.0].map(Data::Float));
    let piped = sandbox.run("join in.csv --on name --to xlsx").stdout;
    assert_eq!(piped, std::fs::read(sandbox.path("out.xlsx")).unwrap());
}

#[test]
fn what_a_sheet_cannot_hold_is_an_error_and_leaves_no_file() {
    let sandbox =
        Sandbox::with("long.txt", "a".repeat(40_000)).and("many.txt", numbered_lines(1500));
    sandbox.refuses("dedupe long.txt -o out.xlsx", 1, &["32,767", "CSV"]);
    sandbox.refuses(
        "join many.txt -k 5 --indices -o out.xlsx",
        1,
        &["1,048,576", "CSV"],
    );
    assert_eq!(sandbox.files(), ["long.txt", "many.txt"]);
}
