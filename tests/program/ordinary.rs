//! Files as other programs write them are read as those programs mean them.

use std::sync::Arc;

use arrow_array::*;
use arrow_schema::{DataType, Field, Schema, TimeUnit};
use parquet::arrow::arrow_writer::ArrowWriterOptions;
use parquet::arrow::{ARROW_SCHEMA_META_KEY, ArrowWriter, encode_arrow_schema};
use parquet::file::metadata::KeyValue;

use crate::containers::folder;
use crate::formats::parquet;
use crate::guesses::check;
use crate::sandbox::{Sandbox, succeeded};
use crate::typed::arrow;

fn text(values: &[&str]) -> ArrayRef {
    Arc::new(StringArray::from(values.to_vec()))
}

#[test]
fn bytes_of_a_fixed_length_are_compared_as_bytes() {
    let codes = |values: &[&[u8]]| {
        let array = FixedSizeBinaryArray::try_from_iter(values.iter()).unwrap();
        parquet(vec![("code", Arc::new(array))])
    };
    let sandbox = Sandbox::with("a.parquet", codes(&[b"ACGT", b"TCGT", b"CCGT"]))
        .and(
            "b.parquet",
            codes(&[b"\xFF\0\0\x01", b"\x80\0\0\x01", b"ACGT"]),
        )
        .and("c.txt", "FF000001\n41434754\nACGT\n");
    assert_eq!(sandbox.stdout("join a.parquet --count"), "3\n");
    assert_eq!(
        sandbox.stdout("join b.parquet").lines().last(),
        Some("1,2,1,ff000001,80000001")
    );
    assert_eq!(
        sandbox.stdout("join b.parquet c.txt -k 0 --indices"),
        "1,1,0\n3,2,0\n3,3,0\n"
    );
}

#[test]
fn a_sequence_may_be_in_blocks() {
    let blocks = ">a\nACGTACGTAC GTACGT\n>b\nACGTACGTACGTACGT\n";
    check(
        "in.fa",
        blocks,
        "passjoin join in.fa --indices",
        "1,2,0",
        "",
    );
    check("in", blocks, "passjoin join in --indices", "1,2,0", "FASTA");
    check(
        "in.fa",
        ">a\n 1 ACGTACGTAC\n11 GTA\tCGT\n>b\nACGTACGTACGTACGT\n",
        "passjoin join in.fa --indices",
        "1,2,0",
        "",
    );
}

/// pyarrow stores seconds as milliseconds in UTC, and only its own note of the types has the zone.
#[test]
fn a_timestamp_keeps_its_zone_when_it_is_stored_in_another_unit() {
    let noon = TimestampMillisecondArray::from(vec![39_600_000]).with_timezone("UTC");
    let batch =
        RecordBatch::try_from_iter([("name", text(&["ab"])), ("at", Arc::new(noon))]).unwrap();
    let zoned = DataType::Timestamp(TimeUnit::Second, Some("Europe/Paris".into()));
    let noted = Schema::new(vec![
        Field::new("name", DataType::Utf8, false),
        Field::new("at", zoned, false),
    ]);
    let options = ArrowWriterOptions::new().with_skip_arrow_metadata(true);
    let mut writer =
        ArrowWriter::try_new_with_options(Vec::new(), batch.schema(), options).unwrap();
    writer.append_key_value_metadata(KeyValue::new(
        ARROW_SCHEMA_META_KEY.into(),
        encode_arrow_schema(&noted),
    ));
    writer.write(&batch).unwrap();
    let sandbox = Sandbox::with("a.parquet", writer.into_inner().unwrap())
        .and("b.csv", "name,at\nab,1970-01-01 12:00\n");
    assert_eq!(
        sandbox.stdout("join a.parquet b.csv --on name --block at --count"),
        "1\n"
    );
}

#[test]
fn a_big_endian_arrow_stream_is_refused() {
    let mut buffer = flatbuffers::FlatBufferBuilder::new();
    let about = arrow_ipc::SchemaArgs {
        endianness: arrow_ipc::Endianness::Big,
        ..Default::default()
    };
    let schema = arrow_ipc::Schema::create(&mut buffer, &about).as_union_value();
    let header_type = arrow_ipc::MessageHeader::Schema;
    let message = arrow_ipc::MessageArgs {
        header_type,
        header: Some(schema),
        ..Default::default()
    };
    let message = arrow_ipc::Message::create(&mut buffer, &message);
    buffer.finish(message, None);
    let message = buffer.finished_data();
    let stream = [&[0xFF; 4], &(message.len() as u32).to_le_bytes(), message].concat();
    Sandbox::with("in.arrows", stream).refuses("join in.arrows", 1, &["big-endian"]);
}

#[test]
fn the_header_may_be_far_down() {
    let settings: String = (0..12).map(|row| format!("Setting {row},on,\n")).collect();
    let table = "Sample_ID,index,lane\nS1,ACGTACGT,1\nS2,ACGTACGA,1\n";
    let sheet = format!(
        "[Header],,\n{settings},,\n[BCLConvert_Data],,\n{table},,\n[Cloud_Data],,\nSample_ID,a,b,c\nS1,ACGTACGT,1,2\n"
    );
    for text in [sheet.clone(), sheet.replace(",,", "").replace('\n', "\r\n")] {
        check(
            "in.csv",
            text,
            "passjoin join in.csv --on index --indices",
            "1,2,1",
            "[BCLConvert_Data]",
        );
    }
    check(
        "in.csv",
        settings + table,
        "passjoin join in.csv --on index --indices",
        "1,2,1",
        "skipped 12 rows",
    );
}

#[test]
fn a_plain_list_needs_no_name_for_its_column() {
    for list in ["Smyth\nJones\n", "Smyth\n"] {
        let sandbox = Sandbox::with("a.csv", "id,name\n1,Smith\n").and("b.csv", list);
        for sides in ["a.csv b.csv", "b.csv a.csv"] {
            let (pairs, notes) =
                succeeded(sandbox.run(&format!("join {sides} --on name --indices")));
            assert!(
                pairs == "1,1,1\n" && notes.contains("as data"),
                "{sides}: {notes}"
            );
        }
        sandbox.refuses(
            "join a.csv b.csv --on name --right-on name",
            1,
            &["no column `name`"],
        );
    }
}

#[test]
fn a_quoted_cell_may_be_longer_than_the_sample() {
    let lines = [
        "a; b | c\td\n",
        "{\"\"k\"\": \"\"\\\"\"v\\\"\"\"\"},\n",
        "name,x\n",
        "# one\n",
    ];
    for (line, first_rows) in lines.iter().flat_map(|line| [(line, 0), (line, 1)]) {
        let long = format!("\"{}\"", line.repeat(700_000 / line.len()));
        let rows = "x,zzz\n".repeat(first_rows) + &format!("{long},Smith\ny,Smyth\n");
        let pair = format!("{},{},1", first_rows + 1, first_rows + 2);
        check(
            "in.csv",
            format!("text,name\n{rows}"),
            "passjoin join in.csv --on name --indices -q",
            &pair,
            "",
        );
        check(
            "in.csv",
            rows,
            "passjoin join in.csv --on 2 --no-header --indices -q",
            &pair,
            "",
        );
    }
}

#[test]
fn the_parts_of_a_folder_may_order_and_type_their_columns_differently() {
    let sandbox = folder(&[
        ("t/a.csv", b"name,id\nSmith,1\n"),
        ("t/b.csv", b"id,name\n2,Smyth\n"),
    ]);
    for on in ["name", "1"] {
        assert_eq!(
            sandbox.stdout(&format!("join t --on {on} --indices")),
            "1,2,1\n"
        );
        assert!(
            sandbox
                .stdout(&format!("join t --on {on}"))
                .ends_with("Smith,1,Smyth,2\n")
        );
    }
    let part = |name, key: ArrayRef| {
        let batch = RecordBatch::try_from_iter_with_nullable([
            ("name", text(&[name]), true),
            ("key", key, true),
        ])
        .unwrap();
        let mut writer = ArrowWriter::try_new(Vec::new(), batch.schema(), None).unwrap();
        writer.write(&batch).unwrap();
        writer.into_inner().unwrap()
    };
    let filled: [(ArrayRef, &str); 2] = [
        (Arc::new(Date32Array::from(vec![1])), "1970-01-02"),
        (text(&["x"]), "x"),
    ];
    for (value, printed) in filled {
        let untyped = part("a", Arc::new(NullArray::new(1)));
        let mistyped = part("b", Arc::new(Int32Array::from(vec![None])));
        let typed = arrow(vec![("key", value.clone()), ("name", text(&["c"]))]);
        let sandbox = folder(&[
            ("t/1", &untyped),
            ("t/2", &mistyped),
            ("t/3", &part("c", value)),
            ("t/4", &untyped),
        ])
        .and("c", typed);
        sandbox.stdout("dedupe t --on name --block key -o out.parquet");
        let expected = format!("name,key\na,\nb,\nc,{printed}\na,\n");
        assert_eq!(
            sandbox.stdout("dedupe out.parquet --on name --block key --to csv"),
            expected
        );
        assert_eq!(
            sandbox.stdout("join t c --on name --block key --indices"),
            "3,1,0\n"
        );
    }
}

#[test]
fn json_objects_may_take_several_lines() {
    let object = |name: &str| {
        format!("{{\n  \"name\": \"{name}\",\n  \"tags\": [\n    {{\"a\": \"}}{{\"}}\n  ]\n}}\n")
    };
    let two = object("Smith") + &object("Smyth");
    check(
        "in.json",
        &two,
        "passjoin join in.json --on name --indices",
        "1,2,1",
        "",
    );
    check(
        "in",
        &two,
        "passjoin join in --on name --indices",
        "1,2,1",
        "JSON",
    );
    check(
        "in.json",
        "{\"name\":\"ab\"}{\"name\":\"ac\"}",
        "passjoin join in.json --indices",
        "1,2,1",
        "",
    );
    let many = object("Al").repeat(30_000) + &object("Smith");
    check(
        "in.json",
        many,
        "echo Smyth | passjoin join in.json - --on name --indices -q",
        "30001,1,1",
        "",
    );
    Sandbox::with("in.json", &two[..two.len() - 5]).refuses(
        "join in.json --on name",
        1,
        &["row 2", "truncated"],
    );
}

#[test]
fn weights_that_only_break_ties_may_be_fractions_or_blank() {
    let words = "word,n\ncap,\ncar,0.25\ncab,0.5\ncan,0\n";
    check(
        "in.csv",
        words,
        "echo cat | passjoin join - in.csv --right-on word --right-weight n --best 3 --indices",
        "1,3,1 1,2,1 1,1,1",
        "",
    );
    Sandbox::with("in.csv", words).refuses(
        "cluster in.csv --on word --weight n",
        1,
        &["row 1", "whole number"],
    );
    let swarm = ">x_1_2 note_9\nACGA\n>y_40\nACGT\n";
    check(
        "in.fa",
        swarm,
        "passjoin dedupe in.fa --weight size -q",
        ">y_40 ACGT",
        "",
    );
}

#[test]
fn the_heavier_of_two_rows_is_taken_one_to_one() {
    let script =
        "echo cat | passjoin join - in.csv --right-on word --one-to-one --right-weight n --indices";
    check("in.csv", "word,n\ncar,1\ncab,900\n", script, "1,2,1", "");
}
