"""Prints the licence notices of the crates that are built into a package: `licences.py MANIFEST TARGET`."""

import json
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

NOTICE_NAMES = ("licen", "copying", "notice", "unlicense")


def cargo(*arguments: str) -> str:
    return subprocess.run(
        ["cargo", *arguments, "--locked"], check=True, stdout=subprocess.PIPE, encoding="utf-8"
    ).stdout


def linked_crates(manifest: str, target: str) -> list[dict[str, Any]]:
    edges = "normal,no-proc-macro"
    tree = cargo("tree", "--manifest-path", manifest, "--target", target, "--edges", edges, "--prefix", "none")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    crates = json.loads(cargo("metadata", "--manifest-path", manifest, "--format-version", "1"))["packages"]
    return [crate for crate in crates if crate["source"] and (crate["name"], f"v{crate['version']}") in linked]


def notices(crate: dict[str, Any]) -> list[str]:
    """Those of the C code that a crate brings along are in its subfolders."""
    files = sorted(Path(crate["manifest_path"]).parent.rglob("*"))
    found = [file for file in files if file.is_file() and file.name.lower().startswith(NOTICE_NAMES)]
    named = f"{crate['license']}, by {', '.join(crate['authors']) or crate['repository']}"
    return [file.read_text("utf-8", "replace").strip() for file in found] or [named]


def main(manifest: str, target: str) -> None:
    crates_by_notice: dict[str, list[str]] = defaultdict(list)
    for crate in linked_crates(manifest, target):
        for notice in notices(crate):
            crates_by_notice[notice].append(f"{crate['name']} {crate['version']} ({crate['license']})")
    for notice, crates in crates_by_notice.items():
        sys.stdout.buffer.write("\n".join(["=" * 80, *crates, "", notice, "", ""]).encode())


if __name__ == "__main__":
    main(*sys.argv[1:])
