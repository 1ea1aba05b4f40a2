//! Runs every `console` block of the docs in a copy of `examples/`, and compares its output.
#![cfg(unix)]

use std::path::Path;

use crate::sandbox::{Sandbox, succeeded};

#[test]
fn the_commands_in_the_docs_print_what_the_docs_show() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    for page in [
        "README.md",
        "docs/guide.md",
        "docs/reference.md",
        "docs/files.md",
    ] {
        let sandbox = Sandbox::new();
        succeeded(sandbox.shell(&format!("cp -R '{}' .", root.join("examples").display())));
        let text = std::fs::read_to_string(root.join(page)).unwrap();
        let blocks = text
            .split("```console")
            .skip(1)
            .map(|rest| rest.split("```").next().unwrap());
        let steps: Vec<&str> = blocks
            .flat_map(|block| block.split("\n$ ").skip(1))
            .collect();
        assert!(!steps.is_empty(), "{page} has no commands");
        for step in steps {
            let (command, shown) = step.split_once('\n').unwrap_or((step, ""));
            let command = command.replace("cargo run --release --", "passjoin");
            let (printed, _) = succeeded(sandbox.shell(&format!("exec 2>&1; {command}")));
            assert_eq!(printed.trim_end(), shown.trim_end(), "{page}: {command}");
        }
    }
}
