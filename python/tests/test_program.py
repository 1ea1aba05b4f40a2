"""The same jobs through the program and through Python give the same tables."""

import datetime
import os
import random
import subprocess
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import passjoin_rs

PROGRAM = os.environ.get("PASSJOIN_PROGRAM", Path(__file__).parents[2] / "target/debug/passjoin")
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def tables(words, tmp_path):
    def table(seed, spell):
        seeded = random.Random(seed)
        days = [datetime.date(1980, 1, seeded.randint(1, 6)) for _ in range(120)]
        return {
            "name": words(120, seed),
            "town": seeded.choices(["Oslo", "OSLO", "Rome", "NA", "", None], k=120),
            "paid": [spell(seeded.random() < 0.5) for _ in range(120)],
            "born": days,
            "n": seeded.choices(range(9), k=120),
        }

    both = pa.table(table(1, bool)), pa.table(table(2, lambda truth: "yes" if truth else "no"))
    for name, own in zip("ab", both, strict=True):
        pq.write_table(own, tmp_path / f"{name}.parquet")
    return both


def printed(folder, line):
    subprocess.run([PROGRAM, *line.split(), "-q", "-o", "out.parquet"], cwd=folder, check=True)
    return pq.read_table(folder / "out.parquet").to_pydict()


MATCHING = [
    ("--on name", {"on": "name"}),
    ("--on name -k 2 --block paid,born", {"on": "name", "k": 2, "block": ["paid", "born"]}),
    ("--on name --block town --fold case --null NA", {"on": "name", "block": "town", "fold": "case", "null": "NA"}),
    ("--on name,born --min-similarity 0.8", {"on": ["name", "born"], "min_similarity": 0.8}),
    ("--on name --metric trigram --min-similarity 0.6", {"on": "name", "metric": "trigram", "min_similarity": 0.6}),
    ("--compare name:2:osa --compare born:1:days", {"compare": {"name": "2:osa", "born": "1:days"}}),
    (
        "--compare name:0.7 --compare town:0 --compare n:1:number --min-probability 0.01",
        {"compare": {"name": 0.7, "town": 0, "n": "1:number"}, "min_probability": 0.01},
    ),
    (
        "--extract part=name[2:4] --on name --block part",
        {"extract": {"part": "name[2:4]"}, "on": "name", "block": "part"},
    ),
]
CHOOSING = [
    ("--on name -k any --best 2 --weight n", {"on": "name", "k": float("inf"), "best": 2, "weight": "n"}),
    ("--on name -k 2 --one-to-one --how full", {"on": "name", "k": 2, "one_to_one": True, "how": "full"}),
    ("--on name --how anti", {"on": "name", "how": "anti"}),
]
GROUPING = [
    ("--on name --method star --weight n --total", {"on": "name", "method": "star", "weight": "n", "total": True}),
    ("--on name --method directional --total", {"on": "name", "method": "directional", "total": True}),
]
KEEPING = [(f"--on name --keep {rule}", {"on": "name", "keep": rule}) for rule in ("last", "fullest", "max:born")]


@pytest.mark.parametrize(("flags", "keywords"), MATCHING + CHOOSING)
def test_join_and_merge(flags, keywords, tables, tmp_path):
    if "extract" in keywords:
        flags += " --right-extract part=name[2:4]"
        keywords = {**keywords, "right_extract": keywords["extract"]}
    expected = printed(tmp_path, f"join a.parquet b.parquet {flags}")
    merged = passjoin_rs.merge(*tables, rows=True, suffixes=(":left", ":right"), **keywords).to_pydict()

    def as_printed(name, cells):
        if name in ("left_row", "right_row"):
            return name, [None if row is None else row + 1 for row in cells]
        if name == "score":
            return name, pytest.approx(cells, abs=0.006)
        name += ":left" if keywords.get("how") == "anti" else ""
        return "_".join(reversed(name.split(":"))), cells

    assert expected == dict(as_printed(*column) for column in merged.items())
    assert expected["left_row"]


@pytest.mark.parametrize(("flags", "keywords"), MATCHING + GROUPING)
def test_cluster_and_label(flags, keywords, tables, tmp_path):
    labelled = passjoin_rs.label(tables[0], **keywords).to_pydict()
    assert list(labelled.items()) == list(printed(tmp_path, f"cluster a.parquet {flags}").items())


@pytest.mark.parametrize(("flags", "keywords"), MATCHING + GROUPING + KEEPING)
def test_dedupe(flags, keywords, tables, tmp_path):
    assert passjoin_rs.dedupe(tables[0], **keywords).to_pydict() == printed(tmp_path, f"dedupe a.parquet {flags}")
