//! Failures of the system around the program.
#![cfg(target_os = "linux")]

use std::os::unix::fs::{FileTypeExt, PermissionsExt};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};

use passjoin::Simd;

use crate::sandbox::{Sandbox, gzip, numbered_lines, refused, succeeded};

const PAIR: &str = "left_row,right_row,distance,left,right\n1,2,1,ab,ac\n";

fn small() -> Sandbox {
    Sandbox::with("in.txt", "ab\nac\n")
}

/// A join that finds nothing for a very long time.
fn start_endless(sandbox: Sandbox, flags: &str) -> (Sandbox, Child) {
    let mut random = fastrand::Rng::with_seed(1);
    let text: String = (1..=300_000 * 41)
        .map(|at| {
            if at % 41 == 0 {
                '\n'
            } else {
                random.alphanumeric()
            }
        })
        .collect();
    let sandbox = sandbox.and("in.txt", text);
    let child = sandbox
        .command(&format!("join in.txt -k 28 {flags}"))
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    (sandbox, child)
}

#[test]
fn input_that_cannot_be_read_is_named() {
    let sandbox = small()
        .and("mixed.txt", b"caf\xC3\xA9\nok\nbad\xE9\n")
        .and("binary.txt", b"ok\nso\n\x7FELF\x02\0\0\0");
    let sandbox = sandbox.and("stray.txt", b"abc\n\xFF\xFE\nabd\n");
    sandbox.refuses("join missing.txt", 1, &["missing.txt", "No such file"]);
    Sandbox::new().refuses("join .", 1, &["folder", "no data files"]);
    sandbox.refuses(
        "join mixed.txt",
        1,
        &["mixed.txt", "line 3", "UTF-8", "--encoding"],
    );
    sandbox.refuses("join stray.txt", 1, &["stray.txt", "line 2", "UTF-8"]);
    sandbox.refuses("join binary.txt", 1, &["binary.txt", "line 3", "not text"]);
}

#[test]
fn a_vector_level_that_the_processor_lacks_is_an_error() {
    let lacking = if Simd::available().contains(&Simd::Neon) {
        "avx2"
    } else {
        "neon"
    };
    small().refuses(&format!("join in.txt --simd {lacking}"), 1, &[lacking]);
}

#[test]
fn a_value_past_the_limit_is_refused_before_it_is_all_read() {
    let endless = gzip(&vec![b'x'; 1 << 20]).repeat(20_000);
    let starts = [
        ("txt", "a\n", "line 2"),
        ("csv", "name\na\n\"", "row 2"),
        ("jsonl", "{\"a\":\"", "line 1"),
        ("fa", ">a\n", "line 2"),
    ];
    for (extension, start, place) in starts {
        let name = format!("in.{extension}.gz");
        let sandbox = Sandbox::with(&name, [gzip(start.as_bytes()), endless.clone()].concat());
        sandbox.refuses(
            &format!("join {name}"),
            1,
            &[&name, place, "limit of 64 MiB"],
        );
    }
    let just_past = Sandbox::with(
        "in.txt",
        "a\n".to_owned() + &"x".repeat(passjoin::MAX_VALUE_BYTES + 1),
    );
    just_past.refuses("join in.txt", 1, &["in.txt", " 2:", "limit of 64 MiB"]);
}

#[test]
fn a_full_disk_is_a_failure() {
    small().refuses("join in.txt -o /dev/full", 1, &["/dev/full", "No space"]);
    for flags in ["", "--count", "--to parquet", "--unordered"] {
        refused(
            small().shell(&format!("passjoin join in.txt {flags} > /dev/full")),
            1,
            &["standard output", "No space"],
        );
    }
}

#[test]
fn a_failed_write_leaves_the_earlier_file() {
    let sandbox = Sandbox::with("in.txt", numbered_lines(300)).and("out.csv", "earlier");
    refused(
        sandbox.shell("ulimit -f 8; passjoin join in.txt -k 3 -o out.csv"),
        1,
        &["out.csv"],
    );
    sandbox.refuses("join missing.txt -o out.csv", 1, &["missing.txt"]);
    assert_eq!(
        (sandbox.read("out.csv").as_str(), sandbox.files().len()),
        ("earlier", 2)
    );
}

#[test]
fn a_temporary_folder_that_cannot_take_the_sort_is_named() {
    let sandbox = Sandbox::with("in.txt", numbered_lines(1500));
    let join = "passjoin join in.txt -k 4 --sort-memory 1M";
    refused(
        sandbox.shell(&format!("TMPDIR=nowhere {join}")),
        1,
        &["nowhere", "TMPDIR"],
    );
    refused(
        sandbox.shell(&format!("ulimit -f 64; TMPDIR=. {join} -o out.csv")),
        1,
        &["spill", "sort memory"],
    );
    assert_eq!(sandbox.files(), ["in.txt"]);
}

#[test]
fn a_signal_leaves_the_earlier_file() {
    for (signal, number, files_left) in [("INT", 2, 2), ("TERM", 15, 2), ("KILL", 9, 3)] {
        let (sandbox, mut child) = start_endless(Sandbox::with("out.csv", "earlier"), "-o out.csv");
        while sandbox.files().len() < 3 {
            std::thread::yield_now();
        }
        succeeded(sandbox.shell(&format!("kill -{signal} {}", child.id())));
        assert_eq!(child.wait().unwrap().signal(), Some(number));
        assert_eq!(
            (sandbox.read("out.csv").as_str(), sandbox.files().len()),
            ("earlier", files_left)
        );
    }
}

#[test]
fn a_closed_pipe_ends_the_join_quietly() {
    let (_sandbox, mut child) = start_endless(Sandbox::new(), "");
    drop(child.stdout.take());
    assert_eq!(succeeded(child.wait_with_output().unwrap()).1, "");
    let dense = Sandbox::with("in.txt", "same\n".repeat(100_000));
    assert_eq!(
        succeeded(dense.shell("passjoin join in.txt --unordered | head -n 2 | wc -l")),
        ("2\n".into(), String::new())
    );
}

#[test]
fn an_input_is_never_the_output() {
    let sandbox = small();
    succeeded(sandbox.shell("ln -s in.txt soft.csv; ln in.txt hard.csv"));
    for line in [
        "in.txt -o ./in.txt",
        "in.txt -o soft.csv",
        "in.txt -o hard.csv",
        "- -o in.txt < in.txt",
    ] {
        refused(
            sandbox.shell(&format!("passjoin join {line}")),
            2,
            &["input"],
        );
    }
    assert_eq!(sandbox.read("in.txt"), "ab\nac\n");
}

#[test]
fn devices_pipes_and_links_are_written_to_and_not_replaced() {
    let sandbox = small().and("private.csv", "earlier");
    let script = "passjoin join in.txt -o /dev/null
        echo before > log; passjoin join in.txt -o /dev/stdout >> log
        mkfifo pipe; cat pipe > piped & passjoin join in.txt -o pipe; wait
        chmod 600 private.csv; ln -s private.csv link.csv; passjoin join in.txt -o link.csv
        umask 022; passjoin join in.txt -o new.csv";
    succeeded(sandbox.shell(script));
    let about = |name| sandbox.path(name).symlink_metadata().unwrap();
    assert!(about("pipe").file_type().is_fifo() && about("link.csv").is_symlink());
    assert_eq!(
        [
            sandbox.read("piped"),
            sandbox.read("private.csv"),
            sandbox.read("log")
        ],
        [PAIR, PAIR, &format!("before\n{PAIR}")]
    );
    assert_eq!(
        ["private.csv", "new.csv"].map(|name| about(name).permissions().mode() & 0o777),
        [0o600, 0o644]
    );
}
