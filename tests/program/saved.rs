//! One table, saved in the ways that people and spreadsheets save it.

use encoding_rs::{Encoding, GBK, SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};

use crate::sandbox::{Sandbox, gzip, refused, succeeded};

const CLEAN: &str = "id,name,city\n007,José Müller,Köln\n1e5,\"Smith, Ann\",NA\n3.10,Josè Müller,null\n4,\"Smith, Anne\",Orléans\n";
const PAIRS: &str = "left_row,right_row,distance,left_id,left_name,left_city,right_id,right_name,right_city\n\
    1,3,1,007,José Müller,Köln,3.10,Josè Müller,null\n2,4,1,1e5,\"Smith, Ann\",NA,4,\"Smith, Anne\",Orléans\n";

fn delimited(delimiter: &str) -> String {
    CLEAN
        .replace(", ", "\0")
        .replace(',', delimiter)
        .replace('\0', ", ")
}

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

#[test]
fn every_way_of_saving_gives_the_same_result() {
    let (marked, half) = (format!("\u{FEFF}{CLEAN}"), CLEAN.len() / 2);
    let saved: [(Vec<u8>, &str); 21] = [
        (CLEAN.into(), ""),
        (marked.clone().into(), ""),
        (utf16(&marked, u16::to_le_bytes), "UTF-16LE"),
        (utf16(CLEAN, u16::to_be_bytes), "UTF-16BE"),
        (WINDOWS_1252.encode(CLEAN).0.into(), "windows-1252"),
        (delimited(";").into(), "semicolon"),
        (delimited("\t").replace('"', "").into(), "tab"),
        (delimited("|").into(), "pipe"),
        (format!("sep=;\r\n{}", delimited(";")).into(), ""),
        (CLEAN.replace('\n', "\r\n").into(), ""),
        (CLEAN.replace('\n', "\r").into(), ""),
        (CLEAN.trim_end().into(), ""),
        (
            format!("\n{}", CLEAN.replace('\n', "\n\n,,\n")).into(),
            "8 blank rows",
        ),
        (format!("Customers\n\n{CLEAN}").into(), "title"),
        (
            format!("Customers, 2024;;\n;;\n{}", delimited(";")).into(),
            "title",
        ),
        (
            CLEAN.replace("id,name,city", " id , name , city ").into(),
            "",
        ),
        (delimited(", ").into(), "space"),
        (CLEAN.replace('\n', ",\n").into(), ""),
        (gzip(CLEAN.as_bytes()), ""),
        (
            [
                gzip(&CLEAN.as_bytes()[..half]),
                gzip(&CLEAN.as_bytes()[half..]),
            ]
            .concat(),
            "",
        ),
        (zstd::encode_all(CLEAN.as_bytes(), 1).unwrap(), ""),
    ];
    for (at, (bytes, guess)) in saved.into_iter().enumerate() {
        let sandbox = Sandbox::with("in.csv", bytes);
        for script in [
            "passjoin join in.csv --on NAME",
            "passjoin join in.csv --on 2",
            "cat in.csv | passjoin join - --format csv --on name",
        ] {
            let (pairs, notes) = succeeded(sandbox.shell(script));
            assert_eq!(pairs, PAIRS, "way {at}: {script}");
            assert!(
                notes.contains(guess) && notes.is_empty() == guess.is_empty(),
                "way {at}: {notes}"
            );
        }
        assert_eq!(succeeded(sandbox.run("join in.csv --on name -q")).1, "");
    }
}

#[test]
fn legacy_code_pages_are_detected() {
    let texts: [(&Encoding, &str); 3] = [
        (
            WINDOWS_1251,
            "Иванов Сергей Петрович\nИванов Сергей Петровна\n",
        ),
        (
            SHIFT_JIS,
            "東京都のさくら株式会社\n東京都のさくら有限会社\n",
        ),
        (GBK, "北京市海淀区中关村大街\n北京市朝阳区中关村大街\n"),
    ];
    for (encoding, text) in texts {
        let rows = Sandbox::with("in.txt", encoding.encode(text).0).stdout("join in.txt -k 3");
        assert!(rows.ends_with(&text.replacen('\n', ",", 1)), "{rows}");
    }
}

#[test]
fn a_code_page_is_detected_after_much_ascii() {
    let text = "plain line\n".repeat(300_000) + "café crème\n";
    let sandbox =
        Sandbox::with("in.txt", WINDOWS_1252.encode(&text).0).and("wanted.txt", "café crème");
    assert_eq!(
        sandbox.stdout("join in.txt wanted.txt --indices"),
        "300001,1,0\n"
    );
}

#[test]
fn a_flag_settles_what_is_ambiguous() {
    let sandbox = Sandbox::with("two.csv", "a,b;c\nx,y;z\nx,y;w\n")
        .and("mac.txt", b"Jos\x8E Garc\x92a\nJos\x8E Mart\x87n\n");
    sandbox.refuses(
        "join two.csv --on 1",
        1,
        &["comma", "semicolon", "--delimiter"],
    );
    assert_eq!(
        sandbox.stdout("join two.csv --on 2 --delimiter ; --indices"),
        "1,2,1\n"
    );
    assert_eq!(
        sandbox.stdout("join two.csv --on 1 --delimiter ; --no-header -k 0 --indices"),
        "2,3,0\n"
    );
    Sandbox::with("odd.csv", "id%name\n1%a, b\n2%c, d\n3%e, f\n").refuses(
        "join odd.csv --on name",
        1,
        &["--delimiter"],
    );
    sandbox.refuses("join mac.txt", 1, &["line 1", "--encoding"]);
    assert!(
        sandbox
            .stdout("join mac.txt -k 4 --encoding macintosh")
            .contains("José García")
    );
}

#[test]
fn one_column_needs_no_name_and_keeps_other_delimiters() {
    let sandbox = Sandbox::with(
        "in.csv",
        "name\n\"Weird Al\" Y\na;b\n\"Weird Al\" X\n5\" nail\n",
    );
    let pairs = "left_row,right_row,distance,left_name,right_name\n1,3,1,\"\"\"Weird Al\"\" Y\",\"\"\"Weird Al\"\" X\"\n";
    assert_eq!(sandbox.stdout("join in.csv"), pairs);
}

#[test]
fn titles_are_told_from_headers_and_from_data() {
    let cases = [
        (
            "Company,,\nid,company,city\n10,Acme,Oslo\n22,Acne,Oslo\n",
            "--on company",
        ),
        (
            ",Title,\nid,name,city\n10,Anna,Oslo\n22,Anne,Oslo\n",
            "--on 2",
        ),
        (
            "Customers, March 2024\nid,name\n10,Anna\n22,Anne\n",
            "--on name",
        ),
        ("name\nx\tname\nx\tnome\n", "--on name"),
        (",name\n0,Anna\n11,Anne\n", ""),
        ("name,\nAnna,\nAnne,\nBob,check\nZed,\n", "--on 1"),
        ("authors\nLi; Deng\nLi; Dang\nWang; Feng\n", ""),
    ];
    for (text, flags) in cases {
        assert_eq!(
            Sandbox::with("in.csv", text).stdout(&format!("join in.csv --indices {flags}")),
            "1,2,1\n",
            "{text}"
        );
    }
}

#[test]
fn a_table_is_not_taken_for_lines() {
    let sandbox = Sandbox::with("a.csv", "id,name\n1,Anna\n")
        .and("b.txt", "Anne\n")
        .and("c.txt", "id\tname\n1\tAnna\n2\tAnne\n");
    refused(
        sandbox.shell("passjoin join a.csv - --on name < a.csv"),
        1,
        &["standard input", "--format"],
    );
    assert_eq!(
        succeeded(sandbox.shell("passjoin join b.txt - --on name --format csv --indices < a.csv"))
            .0,
        "1,1,1\n"
    );
    assert_eq!(
        sandbox.stdout("join c.txt --delimiter tab --on 2 --indices"),
        "1,2,1\n"
    );
}

#[test]
fn doubtful_quotes_and_mixed_encodings_do_not_pass_in_silence() {
    let mixed = [
        b"\xA35 caf\xE9\n",
        "plain\n".repeat(300_000).as_bytes(),
        "José\n".as_bytes(),
    ]
    .concat();
    let sandbox = Sandbox::with("a.tsv", "id\ttitle\n1\t\"Weird\n2\t12\"\n")
        .and("b.csv", "a\n\"say \\\"hi\\\"\"\n")
        .and("c.txt", mixed);
    sandbox.refuses("join a.tsv --on title", 1, &["row 1", "--quoting"]);
    assert!(succeeded(sandbox.run("join b.csv")).1.contains("backslash"));
    sandbox.refuses("join b.csv --quoting rfc", 1, &["row 1", "as two"]);
    sandbox.refuses("join c.txt", 1, &["line 300002", "one encoding"]);
}
