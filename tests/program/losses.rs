//! Nothing that an input holds is lost on its way to the output.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Date32Type, Float64Type, Int64Type, TimestampSecondType};
use arrow_array::*;
use arrow_schema::{DataType, Metadata, TimeUnit};
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_reader::{ArrowReaderOptions, ParquetRecordBatchReaderBuilder};
use serde_json::{Value, json};

use crate::containers::folder;
use crate::formats::{parquet, read_parquet, workbook};
use crate::guesses::check;
use crate::sandbox::{Sandbox, refused, succeeded};
use crate::typed::arrow;

fn names(texts: &[&str]) -> (&'static str, ArrayRef) {
    ("name", Arc::new(StringArray::from(texts.to_vec())))
}

#[test]
fn an_output_is_never_a_part_of_its_input() {
    let sandbox = folder(&[("in/a.csv", b"name\nab\n"), ("in/k=1/b.csv", b"name\nac\n")]);
    succeeded(sandbox.shell("ln -s in/k=1 alias; ln -s in/new.csv link.csv; ln in/a.csv hard.csv"));
    let outputs = [
        "-o in/a.csv",
        "-o in/new.csv",
        "-o in/k=1/../c.csv",
        "-o alias/c.csv",
        "-o link.csv",
        "-o hard.csv",
        ">> in/a.csv",
    ];
    for output in outputs {
        refused(
            sandbox.shell(&format!("passjoin dedupe in --on name {output}")),
            2,
            &["input folder", "outside"],
        );
    }
    refused(
        sandbox.shell("cd in; passjoin join hard.csv . -o pairs.csv"),
        2,
        &["input folder"],
    );
    assert_eq!(sandbox.read("in/a.csv"), "name\nab\n");
    // The folder would not read this one.
    assert_eq!(sandbox.stdout("dedupe in/k=1 -o in/k=1/_clean.csv"), "");
}

#[test]
fn no_fold_merges_two_dates_or_numbers() {
    let text = "name,born\nMira Voss,1971-02-03\nVoss Mira,1971-03-02\nVoss Mira,1971/02/03\n";
    check(
        "in.csv",
        text,
        "passjoin dedupe in.csv --on name --block born --fold words -q | wc -l",
        "3",
        "",
    );
    let typed: [ArrayRef; 3] = [
        Arc::new(Int64Array::from(vec![-7, 7])),
        Arc::new(Float64Array::from(vec![1.5, 15.0])),
        Arc::new(DurationSecondArray::from(vec![-3600, 3600])),
    ];
    for values in typed {
        let sandbox = Sandbox::with(
            "in.parquet",
            parquet(vec![names(&["a", "a"]), ("x", values)]),
        );
        for flags in [
            "--on x -k 0",
            "--on name,x -k 0",
            "--compare name:0 --compare x:0",
            "--on name --block x",
        ] {
            for fold in ["words", "punctuation"] {
                assert_eq!(
                    sandbox.stdout(&format!("join in.parquet {flags} --fold {fold} --count")),
                    "0\n",
                    "{flags}"
                );
            }
        }
        assert_eq!(
            sandbox.stdout("join in.parquet --on x --fold punctuation --indices"),
            "1,2,1\n"
        );
    }
    let mixed = "{\"x\":-7}\n{\"x\":7}\n{\"x\":\"a-b\"}\n{\"x\":\"ab\"}\n";
    let groups = "row,cluster,cluster_size,representative,x 1,1,1,-7,-7 2,2,1,7,7 3,3,2,a-b,a-b 4,3,2,a-b,ab";
    check(
        "in.jsonl",
        mixed,
        "passjoin cluster in.jsonl -k 0 --fold punctuation",
        groups,
        "",
    );
}

#[test]
fn whole_seconds_are_times_to_every_reader_of_parquet() {
    let seconds =
        TimestampSecondArray::from(vec![Some(86_401), None]).with_timezone("Europe/Paris");
    let lists =
        ListArray::from_iter_primitive::<TimestampSecondType, _, _>([Some([Some(2)]), None]);
    let record = StructArray::try_from(vec![(
        "day",
        Arc::new(Date64Array::from(vec![86_400_000, 0])) as ArrayRef,
    )]);
    let columns = vec![
        names(&["ab", "xy"]),
        ("at", Arc::new(seconds)),
        ("clock", Arc::new(Time32SecondArray::from(vec![61, 0]))),
        ("list", Arc::new(lists)),
        ("record", Arc::new(record.unwrap())),
    ];
    let sandbox = Sandbox::with("in.arrow", arrow(columns));
    sandbox.stdout("dedupe in.arrow --on name -o out.parquet");
    assert_eq!(
        sandbox.stdout("dedupe out.parquet --on name --to csv"),
        sandbox.stdout("dedupe in.arrow --on name --to csv")
    );

    let file = std::fs::File::open(sandbox.path("out.parquet")).unwrap();
    let without_hints = ArrowReaderOptions::new().with_skip_arrow_metadata(true);
    let reader =
        ParquetRecordBatchReaderBuilder::try_new_with_options(file, without_hints).unwrap();
    let read = reader.build().unwrap().next().unwrap().unwrap();
    let millis = TimeUnit::Millisecond;
    assert_eq!(
        read["at"].data_type(),
        &DataType::Timestamp(millis, Some("UTC".into()))
    );
    assert_eq!(read["clock"].data_type(), &DataType::Time32(millis));
    assert_eq!(
        read["list"].as_list::<i32>().value_type(),
        DataType::Timestamp(millis, None)
    );
    assert_eq!(
        read["record"]
            .as_struct()
            .column(0)
            .as_primitive::<Date32Type>()
            .values(),
        &[1, 0]
    );
}

#[test]
fn the_metadata_that_is_still_true_is_kept() {
    let entry =
        json!({"name": "n", "field_name": "n", "pandas_type": "int64", "numpy_type": "Int64"});
    let pandas = json!({"index_columns": [{"kind": "range", "start": 0, "stop": 2, "step": 1}], "columns": [entry]});
    let given = Metadata::from([
        ("pandas", pandas.to_string()),
        ("owner", "us".into()),
        ("num_rows", "2".into()),
    ]);
    let batch = RecordBatch::try_from_iter([
        names(&["ab", "ac"]),
        ("n", Arc::new(Int64Array::from(vec![1, 2]))),
    ])
    .unwrap();
    let schema = Arc::new(batch.schema().as_ref().clone().with_metadata(given));
    let mut writer = ArrowWriter::try_new(Vec::new(), schema.clone(), None).unwrap();
    writer.write(&batch.with_schema(schema).unwrap()).unwrap();
    let sandbox = Sandbox::with("in.parquet", writer.into_inner().unwrap());
    let written = |command: &str| {
        sandbox.stdout(&format!("{command} --on name -o out.parquet"));
        let file = std::fs::File::open(sandbox.path("out.parquet")).unwrap();
        let metadata = ParquetRecordBatchReaderBuilder::try_new(file)
            .unwrap()
            .schema()
            .metadata()
            .clone();
        (
            Vec::from_iter(metadata.keys().cloned()),
            serde_json::from_str::<Value>(&metadata["pandas"]).unwrap(),
        )
    };
    sandbox.stdout("dedupe in.parquet --on name -o between.arrow");
    for input in ["in.parquet", "between.arrow"] {
        let (keys, pandas) = written(&format!("dedupe {input}"));
        assert_eq!(keys, ["owner", "pandas"]);
        assert_eq!(pandas, json!({"index_columns": [], "columns": [entry]}));
    }
    let (keys, pandas) = written("join in.parquet");
    assert_eq!(keys, ["pandas"]);
    assert_eq!(
        [
            &pandas["columns"][1]["name"],
            &pandas["columns"][1]["numpy_type"]
        ],
        ["right_n", "Int64"]
    );
}

#[test]
fn the_numbers_of_json_and_workbooks_stay_numbers() {
    let json = "{\"name\":\"ab\",\"n\":7,\"x\":1,\"ok\":true,\"id\":123456789012345678901234567,\"mixed\":1}\n\
                {\"name\":\"xy\",\"x\":0.5,\"ok\":null,\"id\":1,\"mixed\":\"007\"}\n";
    let sheet = workbook(&[(
        "One",
        &[
            &["name", "n", "x"],
            &["ab", "=7", "=1"],
            &["xy", "", "=0.5"],
        ],
    )]);
    let sandbox = Sandbox::with("in.jsonl", json).and("in.xlsx", sheet);
    for input in ["in.xlsx", "in.jsonl"] {
        sandbox.stdout(&format!("cluster {input} --on name -o out.parquet"));
        let read = read_parquet(&sandbox, "out.parquet");
        assert_eq!(
            Vec::from_iter(read["n"].as_primitive::<Int64Type>()),
            [Some(7), None]
        );
        assert_eq!(
            read["x"].as_primitive::<Float64Type>().values(),
            &[1.0, 0.5]
        );
    }
    let read = read_parquet(&sandbox, "out.parquet");
    assert_eq!(Vec::from_iter(read["ok"].as_boolean()), [Some(true), None]);
    assert_eq!(
        read["id"].as_string::<i32>().value(0),
        "123456789012345678901234567"
    );
    assert_eq!(read["mixed"].as_string::<i32>().value(1), "007");
}

#[test]
fn a_workbooks_durations_keep_their_fractions() {
    let mut book = rust_xlsxwriter::Workbook::new();
    let sheet = book.add_worksheet();
    sheet.write(0, 0, "lap").unwrap();
    for (row, seconds, format) in [
        (1, 83.45, "mm:ss.00"),
        (2, 93_600.5, "[h]:mm:ss"),
        (3, -60.0, "[h]:mm:ss"),
    ] {
        let format = rust_xlsxwriter::Format::new().set_num_format(format);
        sheet
            .write_with_format(row, 0, seconds / 86_400.0, &format)
            .unwrap();
    }
    let laps = "lap 00:01:23.450 26:00:00.500 -00:01:00";
    let bytes = book.save_to_buffer().unwrap();
    check(
        "in.xlsx",
        &bytes,
        "passjoin dedupe in.xlsx --header -q",
        laps,
        "",
    );
    check(
        "in.xlsx",
        &bytes,
        "passjoin dedupe in.xlsx -qo o.parquet; passjoin dedupe o.parquet -q --to csv",
        laps,
        "",
    );
}

#[test]
fn a_file_has_the_format_that_its_name_says() {
    for (name, start) in [
        ("o.parquet.gzip", "PAR1"),
        ("o.parquet.tmp", "PAR1"),
        ("o.parq", "PAR1"),
        ("o.jsonl.1", "{\"le"),
        ("o.v1", "left"),
    ] {
        let script = format!("passjoin join in.txt -o {name}; head -c 4 {name}");
        check("in.txt", "ab\nac\n", &script, start, "");
    }
    check(
        "in.txt",
        "ab\nac\n",
        "passjoin join in.txt --indices -o o.tsv.gzip; gzip -dc < o.tsv.gzip",
        "1 2 1",
        "",
    );
}

#[test]
fn zstd_is_one_frame_with_a_checksum() {
    let sandbox = Sandbox::with("in.txt", crate::sandbox::numbered_lines(4000));
    sandbox.stdout("join in.txt -k 2 -o out.csv.zst");
    let packed = std::fs::read(sandbox.path("out.csv.zst")).unwrap();
    let first_frame = zstd::Decoder::new(&packed[..]).unwrap().single_frame();
    assert!(std::io::read_to_string(first_frame).unwrap() == sandbox.stdout("join in.txt -k 2"));
    assert!(
        packed[4] & 0b100 != 0,
        "the frame's header has no flag for a checksum"
    );
}
