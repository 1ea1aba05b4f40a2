//! `passjoin bench`.

use serde_json::Value;

use crate::sandbox::{Sandbox, numbered_lines};

fn rows(sandbox: &Sandbox, flags: &str) -> Vec<Value> {
    sandbox
        .stdout(&format!("bench --json --runs 1 {flags}"))
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

#[test]
fn methods_run_beside_the_engine_and_find_the_same_pairs() {
    let sandbox = Sandbox::with("a&b.txt", numbered_lines(100));
    let rows = rows(&sandbox, "a&b.txt -k 1 -t 2,3 --methods --plot chart.svg");
    let named = |row: &Value| {
        format!(
            "{} {} {}",
            row["threads"], row["selection"], row["verification"]
        )
        .replace('"', "")
    };
    let expected = [
        "2 engine engine",
        "3 engine engine",
        "1 length share-prefix",
        "1 shift share-prefix",
        "1 position share-prefix",
        "1 multi-match banded",
        "1 multi-match length-aware",
        "1 multi-match extension",
        "1 multi-match share-prefix",
    ];
    assert_eq!(rows.iter().map(named).collect::<Vec<_>>(), expected);
    for row in &rows {
        // Each of 100 two-digit numbers differs from 18 others in one digit.
        assert_eq!(row["pairs"], 900);
        assert!(
            ["seconds", "candidates"]
                .iter()
                .all(|key| row[key].as_f64().unwrap() > 0.0)
        );
        // The engine sorts values as short as these, so it has no index and no lookups.
        for key in ["substrings", "index_bytes"] {
            assert_eq!(row[key] == 0, row["selection"] == "engine", "{row}");
        }
    }
    let chart = sandbox.read("chart.svg");
    assert!(
        [
            "<svg",
            "a&amp;b.txt",
            "threshold k",
            "ideal",
            "share-prefix"
        ]
        .iter()
        .all(|text| chart.contains(text))
    );
}

#[test]
fn sizes_sweep_seeded_parts_of_generated_data() {
    let sweep = || rows(&Sandbox::new(), "--sample 500 --sizes -k 2 -t 1");
    let figures = |rows: Vec<Value>| {
        rows.iter()
            .map(|row| (row["rows"].as_u64().unwrap(), row["pairs"].clone()))
            .collect::<Vec<_>>()
    };
    assert!(sweep().iter().all(|row| row["generated"] == true));
    assert_eq!(
        figures(sweep()).iter().map(|row| row.0).collect::<Vec<_>>(),
        [100, 200, 300, 400, 500].repeat(3)
    );
    assert_eq!(figures(sweep()), figures(sweep()));
    assert!(
        Sandbox::new()
            .stdout("bench --sample 50")
            .contains("short (generated): 50 strings")
    );
}
