//! Parquet and Arrow, whose columns have types.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Int8Type, Int64Type};
use arrow_array::*;
use parquet::arrow::ArrowWriter;
use parquet::basic::{Compression, Encoding};
use parquet::data_type::FixedLenByteArrayType;
use parquet::file::metadata::{ParquetMetaDataReader, ParquetMetaDataWriter};
use parquet::file::properties::{WriterProperties, WriterPropertiesBuilder, WriterVersion};
use parquet::file::writer::SerializedFileWriter;

use crate::formats::{parquet, read_parquet};
use crate::sandbox::{Sandbox, refused, succeeded};

pub fn arrow(columns: Vec<(&str, ArrayRef)>) -> Vec<u8> {
    let batch = RecordBatch::try_from_iter(columns).unwrap();
    let mut writer = arrow_ipc::writer::FileWriter::try_new(Vec::new(), &batch.schema()).unwrap();
    writer.write(&batch).unwrap();
    writer.into_inner().unwrap()
}

fn parquet_with(names: StringArray, properties: WriterPropertiesBuilder) -> Vec<u8> {
    let batch = RecordBatch::try_from_iter([("name", Arc::new(names) as ArrayRef)]).unwrap();
    let mut writer =
        ArrowWriter::try_new(Vec::new(), batch.schema(), Some(properties.build())).unwrap();
    writer.write(&batch).unwrap();
    writer.into_inner().unwrap()
}

/// Each column has a value and then another. The first is printed so, and is also written in the other way.
#[test]
fn a_value_agrees_with_its_text_however_that_is_spelt() {
    let noon = TimestampMillisecondArray::from(vec![43_200_500, 0]);
    let cases: [(ArrayRef, &str, &str); 10] = [
        (
            Arc::new(Date32Array::from(vec![3712, 1])),
            "1980-03-01",
            "1980-03-01T00:00:00",
        ),
        (
            Arc::new(TimestampNanosecondArray::from(vec![
                3712 * 86_400_000_000_000,
                1,
            ])),
            "1980-03-01",
            "1980-03-01 00:00:00",
        ),
        (
            Arc::new(noon.with_timezone("Asia/Tokyo")),
            "1970-01-01 21:00:00.500+09:00",
            "1970-01-01T12:00:00.5Z",
        ),
        (
            Arc::new(Float64Array::from(vec![10001.0, 1.5])),
            "10001",
            "10001.0",
        ),
        (Arc::new(Float32Array::from(vec![0.1, 1.0])), "0.1", "1e-1"),
        (Arc::new(Int16Array::from(vec![-7, 7])), "-7", "-07.0"),
        (
            Arc::new(
                Decimal128Array::from(vec![1000, 100])
                    .with_precision_and_scale(5, 2)
                    .unwrap(),
            ),
            "10.00",
            "10",
        ),
        (
            Arc::new(BooleanArray::from(vec![true, false])),
            "true",
            "True",
        ),
        (
            Arc::new(Time64MicrosecondArray::from(vec![45_000_000_000, 0])),
            "12:30:00",
            "12:30",
        ),
        (
            Arc::new(DurationSecondArray::from(vec![93_600, 0])),
            "26:00:00",
            "1 days 02:00:00",
        ),
    ];
    for (keys, printed, written) in cases {
        let columns = || {
            vec![
                (
                    "name",
                    Arc::new(StringArray::from(vec!["ab"; 2])) as ArrayRef,
                ),
                ("key", keys.clone()),
            ]
        };
        let sandbox =
            Sandbox::with("in.parquet", parquet(columns())).and("in.arrow", arrow(columns()));
        let sandbox = sandbox.and("in.csv", format!("name,key\nab,{written}\nab,other\n"));
        for typed in ["in.parquet", "in.arrow"] {
            let pairs = sandbox.stdout(&format!(
                "join {typed} in.csv --on name --block key --fold punctuation"
            ));
            assert_eq!(
                pairs.lines().skip(1).collect::<Vec<_>>(),
                [format!("1,1,0,ab,{printed},ab,{written}")]
            );
            assert_eq!(
                sandbox.stdout(&format!("join in.csv {typed} --on key -k 0 --indices")),
                "1,1,0\n"
            );
            sandbox.stdout(&format!("join {typed} --on name --how semi -o out.parquet"));
            assert_eq!(&read_parquet(&sandbox, "out.parquet")["left_key"], &keys);
        }
    }
    let text = Sandbox::with("a.csv", "zip\n10001.0\n").and("b.csv", "zip\n10001\n");
    assert_eq!(text.stdout("join a.csv b.csv -k 0 --count"), "0\n");
}

#[test]
fn rare_values_keep_their_spelling_and_their_blocks() {
    let before_zones =
        TimestampSecondArray::from(vec![-2_840_140_800; 2]).with_timezone("Europe/Berlin");
    let halves = Float16Array::new(
        arrow_buffer::Buffer::from_vec(vec![0x2E66u16; 2]).into(),
        None,
    );
    let cases: [(ArrayRef, &str); 5] = [
        (Arc::new(Date32Array::from(vec![i32::MAX; 2])), "infinity"),
        (
            Arc::new(TimestampMicrosecondArray::from(vec![-i64::MAX; 2])),
            "-infinity",
        ),
        (Arc::new(before_zones), "1880-01-01 00:53:28+00:53:28"),
        (
            Arc::new(IntervalYearMonthArray::from(vec![14; 2])),
            "1 year 2 months",
        ),
        (Arc::new(halves), "0.1"),
    ];
    for (keys, printed) in cases {
        let file = arrow(vec![
            ("name", Arc::new(StringArray::from(vec!["ab"; 2]))),
            ("key", keys),
        ]);
        let sandbox =
            Sandbox::with("in.arrow", file).and("in.csv", format!("name,key\nab,{printed}\n"));
        let pairs = sandbox.stdout("join in.arrow --on name --block key");
        assert_eq!(
            pairs.lines().last().unwrap(),
            format!("1,2,0,ab,{printed},ab,{printed}")
        );
        assert_eq!(
            sandbox.stdout("join in.arrow in.csv --on name --block key --count"),
            "2\n",
            "{printed}"
        );
    }
}

#[test]
fn an_interval_keeps_both_its_months_and_its_days() {
    let schema = parquet::schema::parser::parse_message_type(
        "message m { required fixed_len_byte_array(12) stay (INTERVAL); }",
    );
    let mut file =
        SerializedFileWriter::new(Vec::new(), schema.unwrap().into(), Default::default()).unwrap();
    let mut group = file.next_row_group().unwrap();
    let mut column = group.next_column().unwrap().unwrap();
    let stays =
        [[14, 3, 0], [0, 1, 7_200_000]].map(|parts| parts.map(u32::to_le_bytes).concat().into());
    column
        .typed::<FixedLenByteArrayType>()
        .write_batch(&stays, None, None)
        .unwrap();
    column.close().and_then(|()| group.close()).unwrap();
    let sandbox = Sandbox::with("in.parquet", file.into_inner().unwrap());
    assert_eq!(
        sandbox.stdout("dedupe in.parquet --to csv"),
        "stay\n1 year 2 months 3 days\n1 day 02:00:00\n"
    );
    sandbox.refuses("dedupe in.parquet -o out.parquet", 1, &["`stay`", "months"]);
}

#[test]
fn text_that_is_not_of_the_other_sides_type_gets_a_note() {
    let born = Arc::new(Date32Array::from(vec![3712]));
    let sandbox = Sandbox::with(
        "in.parquet",
        parquet(vec![
            ("name", Arc::new(StringArray::from(vec!["ab"]))),
            ("born", born),
        ]),
    )
    .and("in.csv", "name,born\nab,\nab,1980-03-01\nab,01/03/1980\n");
    let (pairs, notes) =
        succeeded(sandbox.run("join in.parquet in.csv --on name --block born --indices"));
    assert_eq!(pairs, "1,2,0\n");
    assert!(
        notes.contains("in.csv: row 3, `01/03/1980`") && notes.contains("such as 1980-03-01"),
        "{notes}"
    );
}

/// A row group that is longer than a stretch is decoded in parts, which start within pages.
#[test]
fn numbers_are_read_from_the_middle_of_a_row_group() {
    let batch = RecordBatch::try_from_iter([(
        "n",
        Arc::new(Int64Array::from_iter_values(0..1_100_000)) as _,
    )])
    .unwrap();
    let properties = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .set_max_row_group_row_count(None);
    let mut writer =
        ArrowWriter::try_new(Vec::new(), batch.schema(), Some(properties.build())).unwrap();
    writer.write(&batch).unwrap();
    let sandbox = Sandbox::with("in.parquet", writer.into_inner().unwrap())
        .and("some.txt", "0\n700000\n1099999\n");
    assert_eq!(
        sandbox.stdout("join in.parquet some.txt -k 0 --indices -t 3"),
        "1,1,0\n700001,2,0\n1100000,3,0\n"
    );
}

#[test]
fn records_and_categories_of_an_arrow_stream_come_through() {
    let names: DictionaryArray<Int8Type> = [Some("ab"), None, Some("ac")].into_iter().collect();
    let lists = ListArray::from_iter_primitive::<Int64Type, _, _>([
        Some(vec![Some(1), None]),
        None,
        Some(vec![]),
    ]);
    let records = StructArray::try_from(vec![
        ("a\"", Arc::new(lists) as ArrayRef),
        ("day", Arc::new(Date32Array::from(vec![0; 3]))),
    ]);
    let file = arrow(vec![
        ("name", Arc::new(names)),
        ("x", Arc::new(records.unwrap())),
    ]);
    let start = file
        .windows(4)
        .position(|bytes| bytes == [0xFF; 4])
        .unwrap();
    let sandbox = Sandbox::with("stream", &file[start..]);
    sandbox.stdout("join stream --on name --how semi -o out.arrow");
    let rows = sandbox.stdout("join out.arrow --on left_name --how semi --to jsonl");
    assert!(
        rows.contains(
            r#""left_left_name":"ab","left_left_x":{"a\"":[1,null],"day":"1970-01-01"}}"#
        ),
        "{rows}"
    );
}

#[test]
fn text_is_read_from_pages_of_every_kind() {
    for seed in 0..24 {
        let mut random = fastrand::Rng::with_seed(seed);
        // The first is cut into several tasks.
        let (rows, width) = if seed == 0 {
            (60_000, 200)
        } else {
            (random.usize(1..3000), 1)
        };
        let (distinct, nulls) = (
            random.u32(1..5000) >> random.u32(..8) | 1,
            random.choice([0, 3, 10]).unwrap(),
        );
        let mut name =
            || (random.u8(..10) >= nulls).then(|| format!("é{:width$}", random.u32(..distinct)));
        let names: Vec<Option<String>> = (0..rows).map(|_| name()).collect();
        let properties = WriterProperties::builder()
            .set_writer_version(
                random
                    .choice([WriterVersion::PARQUET_1_0, WriterVersion::PARQUET_2_0])
                    .unwrap(),
            )
            .set_encoding(if seed % 6 == 5 {
                Encoding::DELTA_BYTE_ARRAY
            } else {
                Encoding::PLAIN
            })
            .set_dictionary_enabled(seed % 2 == 0)
            .set_dictionary_page_size_limit(random.usize(1..20_000))
            .set_data_page_row_count_limit(random.usize(1..900))
            .set_write_batch_size(50)
            .set_compression(
                random
                    .choice([Compression::SNAPPY, Compression::UNCOMPRESSED])
                    .unwrap(),
            )
            .set_max_row_group_row_count(Some(random.usize(rows / 3..=rows) + 1));
        let sandbox = Sandbox::with(
            "in.parquet",
            parquet_with(names.iter().cloned().collect(), properties),
        )
        .and("none.txt", "");
        sandbox.stdout("join in.parquet none.txt --how anti -t 3 -o out.parquet");
        let written = read_parquet(&sandbox, "out.parquet");
        assert!(
            written["left_name"]
                .as_string::<i32>()
                .iter()
                .eq(names.iter().map(Option::as_deref)),
            "seed {seed}"
        );
    }
}

#[test]
fn the_faults_of_old_writers_are_mended() {
    let file = parquet_with(
        vec!["Smith", "Smyth"].into(),
        WriterProperties::builder().set_dictionary_enabled(false),
    );
    let mut footer = ParquetMetaDataReader::new()
        .parse_and_finish(&bytes::Bytes::from(file.clone()))
        .unwrap()
        .into_builder();
    let mut groups = footer.take_row_groups();
    let chunk = &mut groups[0].columns_mut()[0];
    *chunk = chunk
        .clone()
        .into_builder()
        .set_dictionary_page_offset(Some(0))
        .build()
        .unwrap();
    let mut old = file.clone();
    ParquetMetaDataWriter::new(&mut old, &footer.set_row_groups(groups).build())
        .finish()
        .unwrap();
    // The total of two rows, which comes before the list of one row group.
    let total = old
        .windows(4)
        .rposition(|bytes| bytes == [0x16, 4, 0x19, 0x1C])
        .unwrap()
        + 1;
    old[total] = 0;
    let read_back = ParquetMetaDataReader::new()
        .parse_and_finish(&bytes::Bytes::from(old.clone()))
        .unwrap();
    assert_eq!(read_back.file_metadata().num_rows(), 0);
    assert_eq!(
        Sandbox::with("in.parquet", old).stdout("join in.parquet --indices"),
        "1,2,1\n"
    );
}

#[test]
fn a_value_past_the_limit_is_refused() {
    let long = "x".repeat(passjoin::MAX_VALUE_BYTES + 1);
    for (codec, has_dictionary) in [
        (Compression::SNAPPY, false),
        (Compression::ZSTD(Default::default()), true),
    ] {
        let properties = WriterProperties::builder()
            .set_compression(codec)
            .set_dictionary_enabled(has_dictionary);
        let names = StringArray::from(vec![Some("ab"), None, Some("ac"), Some(&long)]);
        let sandbox = Sandbox::with("in.parquet", parquet_with(names, properties));
        refused(
            sandbox.run("join in.parquet"),
            1,
            &["in.parquet", "row 4", "limit of 64 MiB"],
        );
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_value_that_does_not_fit_in_memory_is_refused_clearly() {
    let long = "x".repeat(400 << 20);
    for (rows, words) in [(1, "row group 1"), (100, "out of memory")] {
        let mut names = vec![long.as_str()];
        names.resize(rows, "ab");
        let properties = WriterProperties::builder()
            .set_compression(Compression::ZSTD(Default::default()))
            .set_dictionary_enabled(false)
            .set_statistics_enabled(parquet::file::properties::EnabledStatistics::None);
        let sandbox = Sandbox::with("in.parquet", parquet_with(names.into(), properties));
        let output = sandbox.shell("ulimit -v 350000; passjoin join in.parquet -t 1");
        refused(output, 1, &["in.parquet", words, "limit of 64 MiB"]);
    }
}
