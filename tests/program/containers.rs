//! Folders, archives and workbooks.

use std::io::Write;
use std::sync::Arc;

use arrow_array::{Int64Array, StringArray};

use crate::formats::{parquet, workbook};
use crate::sandbox::{Sandbox, gzip, succeeded};

const TABLE: &[u8] = b"name\nSmith\nSmyth\n";
/// That table, from `xz` with a CRC-32.
pub const XZ: &[u8] =
    b"\xFD\x37zXZ\0\0\x01i\x22\xDE\x36\x02\0\x21\x01\x0C\0\0\0\x8F\x98A\x9C\x01\0\x10n\
    ame\x0ASmith\x0ASmyth\x0A\0\0\0\0\xD0\x16\xF6\xF4\0\x01\x25\x11\
    \x3EE\xC5\xA2\x90B\x99\x0D\x01\0\0\0\0\x01YZ";

pub fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, bytes) in files {
        zip.start_file(*name, zip::write::SimpleFileOptions::default())
            .unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

pub fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn folder(files: &[(&str, &[u8])]) -> Sandbox {
    files.iter().fold(Sandbox::new(), |sandbox, (name, bytes)| {
        std::fs::create_dir_all(sandbox.path(name).parent().unwrap()).unwrap();
        sandbox.and(name, bytes)
    })
}

#[test]
fn archives_are_unpacked_and_their_damage_is_named() {
    let archives = [
        (
            "in.csv.bz2",
            [bzip2(&TABLE[..8]), bzip2(&TABLE[8..])].concat(),
            0,
        ),
        ("in.csv.xz", XZ.to_vec(), 0),
        (
            "in.zip",
            zip(&[
                ("data/in.csv", TABLE),
                ("__MACOSX/._in.csv", b"\0"),
                ("README.txt", b"hi"),
            ]),
            0,
        ),
        ("in.zip", zip(&[("in.csv.gz", &gzip(TABLE))]), 0),
        (
            "in.csv.gz",
            [gzip(&TABLE[..8]), vec![0; 3], gzip(&TABLE[8..])].concat(),
            200_000,
        ),
    ];
    for (name, bytes, zeros) in archives {
        let sandbox = Sandbox::with(name, [bytes.clone(), vec![0; zeros]].concat());
        assert_eq!(
            sandbox.stdout(&format!("join {name} --on name --indices")),
            "1,2,1\n"
        );
        assert_eq!(
            succeeded(sandbox.shell(&format!(
                "cat {name} | passjoin join - --format csv --count"
            )))
            .0,
            "1\n"
        );
        Sandbox::with(name, &bytes[..bytes.len() - 9]).refuses(
            &format!("join {name}"),
            1,
            &[name, "truncated"],
        );
    }
    Sandbox::with("in.zip", zip(&[("a.csv", TABLE), ("b.csv", TABLE)])).refuses(
        "join in.zip",
        1,
        &["`a.csv`, `b.csv`"],
    );
    let mut damaged = zip(&[("a.csv", TABLE)]);
    let checksum = damaged
        .windows(4)
        .rposition(|bytes| bytes == b"PK\x01\x02")
        .unwrap()
        + 16;
    damaged[checksum] ^= 1;
    Sandbox::with("in.zip", damaged).refuses("join in.zip", 1, &["damaged"]);
    let tar = [&b"in.csv"[..], &[0; 251], b"ustar", &[0; 250], TABLE].concat();
    Sandbox::with("in.tgz", gzip(&tar)).refuses("join in.tgz", 1, &["tar archive"]);
    let endless = bzip2(&vec![b'x'; 1 << 20]).repeat(20_000);
    Sandbox::with("in.bz2", endless).refuses("join in.bz2", 1, &["line 1", "limit of 64 MiB"]);
}

#[test]
fn a_folder_is_one_table_with_its_partitions_as_columns() {
    let part = |name: &str| parquet(vec![("name", Arc::new(StringArray::from(vec![name])))]);
    let parts: [(&str, &[u8]); 6] = [
        ("t/city=New%20York/part-1.parquet", &part("Smyth")),
        ("t/city=New%20York/part-0.parquet", &part("Smith")),
        ("t/city=New%20York/.part-0.parquet.crc", b"\0"),
        (
            "t/city=__HIVE_DEFAULT_PARTITION__/part-0.parquet",
            &part("Smith"),
        ),
        ("t/_temporary/part-0.parquet", &part("Smith")),
        ("t/_SUCCESS", b""),
    ];
    let pairs = "left_row,right_row,distance,left_name,left_city,right_name,right_city\n1,2,1,Smith,New York,Smyth,New York\n";
    assert_eq!(folder(&parts).stdout("join t --block city"), pairs);

    let csv = folder(&[
        ("t/0.csv", b""),
        ("t/a.csv", b"17,Smith\n18,Lee\n"),
        ("t/b.csv.gz", &gzip(b"x,Smyth\n")),
        ("t/c.csv", b"9,Smith"),
    ]);
    assert_eq!(
        csv.stdout("join t --on 2 --indices"),
        "1,3,1\n1,4,0\n3,4,1\n"
    );
    let json = folder(&[
        ("t/a.json", b"{\"id\":1}\n"),
        ("t/b.json", b"{\"name\":\"ab\"}\n"),
        ("t/c.json", b"{\"id\":3,\"name\":\"ac\"}\n"),
    ]);
    assert_eq!(
        json.stdout("join t --on name").lines().last(),
        Some("2,3,1,,ab,3,ac")
    );

    folder(&[("t/a.csv", TABLE), ("t/b.csv", b"id,name\n1,x\n")]).refuses(
        "join t --on name",
        1,
        &["a.csv", "b.csv", "`id`"],
    );
    let numbers = parquet(vec![("name", Arc::new(Int64Array::from(vec![1])))]);
    folder(&[("t/a", &numbers), ("t/b", &part("x"))]).refuses(
        "join t",
        1,
        &["parts a and b", "types"],
    );
}

#[test]
fn a_stray_cell_is_left_out_of_a_workbook_with_a_note() {
    for filler in [0, 150] {
        let mut rows: Vec<&[&str]> = vec![&["", "name"], &["", "Smith"], &["", "Smyth"]];
        rows.extend(
            vec![&["", "#N/A"][..]; filler]
                .into_iter()
                .chain([&[][..]; 40])
                .chain([&["checked"][..]]),
        );
        let (pairs, notes) = succeeded(
            Sandbox::with("in.xlsx", workbook(&[("One", &rows)])).run("join in.xlsx --on 1"),
        );
        assert_eq!(
            pairs,
            "left_row,right_row,distance,left_name,right_name\n1,2,1,Smith,Smyth\n"
        );
        assert!(
            notes.contains(&format!("row {}: left out a cell", 44 + filler)),
            "{notes}"
        );
    }
}

#[test]
fn formulas_without_results_get_a_note() {
    for (result, is_noted) in [("=0=A1", true), ("=7=A1", false)] {
        let book = workbook(&[("One", &[&["name"], &["=0=A1"], &[result]])]);
        assert_eq!(
            succeeded(Sandbox::with("in.xlsx", book).run("join in.xlsx"))
                .1
                .contains("formula"),
            is_noted
        );
    }
}

#[test]
fn a_workbooks_value_past_the_limit_is_refused() {
    let long = "x".repeat(passjoin::MAX_VALUE_BYTES + (2 << 20));
    let book = workbook(&[("One", &[&["name", "note"], &["ab", &long]])]);
    Sandbox::with("in.xlsx", book).refuses(
        "join in.xlsx --on name --count",
        1,
        &["limit of 64 MiB"],
    );
}

/// A record of Excel's binary formats, with its kind and length in the form that `number` gives.
fn record(number: fn(usize) -> Vec<u8>, kind: usize, parts: &[&[u8]]) -> Vec<u8> {
    [number(kind), number(parts.concat().len()), parts.concat()].concat()
}

fn xlsb(names: &[&str]) -> Vec<u8> {
    let record = |kind, parts: &[&[u8]]| {
        record(
            |number| {
                if number < 0x80 {
                    vec![number as u8]
                } else {
                    vec![number as u8 | 0x80, (number >> 7) as u8]
                }
            },
            kind,
            parts,
        )
    };
    let text = |text: &str| {
        (text.len() as u32)
            .to_le_bytes()
            .into_iter()
            .chain(text.bytes().flat_map(|byte| [byte, 0]))
            .collect::<Vec<_>>()
    };
    let book = [
        record(0x9C, &[&[0; 8], &text("r1"), &text("One")]),
        record(0x90, &[]),
        record(0x84, &[]),
    ]
    .concat();
    let mut sheet = [
        record(0x81, &[]),
        record(0x94, &[&[0; 16]]),
        record(0x91, &[]),
    ]
    .concat();
    for (row, name) in (0u32..).zip(names) {
        sheet.extend(
            [
                record(0, &[&row.to_le_bytes(), &[0; 21]]),
                record(6, &[&[0; 8], &text(name)]),
            ]
            .concat(),
        );
    }
    sheet.extend(record(0x92, &[]));
    let links =
        br#"<Relationships><Relationship Id="r1" Target="worksheets/1.bin"/></Relationships>"#;
    zip(&[
        ("_rels/.rels", b""),
        ("xl/workbook.bin", &book),
        ("xl/_rels/workbook.bin.rels", links),
        ("xl/worksheets/1.bin", &sheet),
    ])
}

fn xls(names: &[&str]) -> Vec<u8> {
    let record =
        |kind, parts: &[&[u8]]| record(|number| (number as u16).to_le_bytes().into(), kind, parts);
    let (start, end) = (
        |kind: u8| record(0x809, &[&[0, 6, kind, 0], &[0; 12]]),
        record(0xA, &[]),
    );
    let book = |sheet_at: usize| {
        [
            start(5),
            record(
                0x85,
                &[&(sheet_at as u32).to_le_bytes(), &[0, 0, 3, 0], b"One"],
            ),
            end.clone(),
        ]
        .concat()
    };
    let cells = (0..).zip(names).flat_map(|(row, name)| {
        record(
            0x204,
            &[
                &[row, 0, 0, 0, 0, 0, name.len() as u8, 0, 0],
                name.as_bytes(),
            ],
        )
    });
    let mut file = cfb::CompoundFile::create(std::io::Cursor::new(Vec::new())).unwrap();
    file.create_stream("Workbook")
        .unwrap()
        .write_all(&[book(book(0).len()), start(0x10), cells.collect(), end].concat())
        .unwrap();
    file.into_inner().into_inner()
}

fn ods(names: &[&str]) -> Vec<u8> {
    let row = |name: &&str| {
        format!(
            r#"<table:table-row><table:table-cell office:value-type="string"><text:p>{name}</text:p></table:table-cell></table:table-row>"#
        )
    };
    let content = format!(
        r#"<table:table table:name="One">{}</table:table>"#,
        names.iter().map(row).collect::<String>()
    );
    let kind = b"application/vnd.oasis.opendocument.spreadsheet";
    zip(&[
        ("mimetype", kind),
        ("META-INF/manifest.xml", b""),
        ("content.xml", content.as_bytes()),
    ])
}

pub fn other_workbooks() -> [(&'static str, Vec<u8>); 3] {
    let names = ["name", "Smith", "Smyth"];
    [
        ("in.xls", xls(&names)),
        ("in.xlsb", xlsb(&names)),
        ("in.ods", ods(&names)),
    ]
}

#[test]
fn every_kind_of_workbook_is_read() {
    for (name, bytes) in other_workbooks() {
        assert_eq!(
            Sandbox::with(name, bytes)
                .stdout(&format!("join {name}"))
                .lines()
                .last(),
            Some("1,2,1,Smith,Smyth"),
            "{name}"
        );
    }
}
