"""Results keep track of their rows, and go into each library's tables."""

import inspect
import pickle
import subprocess
import sys
import typing

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import passjoin_rs

NAMES = {"name": ["anna", "zed", "anne", "bob"]}


def test_results_with_a_row_for_each_row_keep_the_index():
    frame = pd.DataFrame(NAMES, index=[10, 20, 30, 40]).sort_values("name")
    frame["g"] = passjoin_rs.cluster(frame["name"]).to_pandas()["cluster"]
    assert frame["g"].to_dict() == {10: 0, 30: 0, 40: 1, 20: 2}
    assert passjoin_rs.cluster(frame, on="name").to_pandas().index.equals(frame.index)
    assert passjoin_rs.label(frame, "name")["cluster"].to_dict() == {10: 1, 30: 1, 40: 2, 20: 3}
    nearest = passjoin_rs.join(frame["name"], ["zee"], best=1, how="left").to_pandas()
    assert nearest["right"].dropna().to_dict() == {20: 0}


def test_polars_and_duckdb_take_results_as_they_are():
    pairs = passjoin_rs.join(["ab", "xyz"], ["ac"], how="left")
    clusters = passjoin_rs.cluster(NAMES["name"])
    assert pl.DataFrame(pairs).rows() == [(0, 0, 1), (1, None, None)]
    assert duckdb.sql("select * from pairs").fetchall() == [(0, 0, 1), (1, None, None)]
    assert pl.DataFrame(clusters)["cluster"].to_list() == [0, 1, 0, 2]
    assert pa.table(clusters).equals(clusters.to_arrow())


KINDS = [pd.DataFrame, pl.DataFrame, pl.LazyFrame, pa.table]


@pytest.mark.parametrize("right", [*KINDS, lambda columns: duckdb.from_arrow(pa.table(columns))])
@pytest.mark.parametrize("left", KINDS)
def test_the_result_is_of_the_left_tables_kind(left, right):
    merged = passjoin_rs.merge(
        left(NAMES), right({"who": ["zee"], "n": [7]}), left_on="name", right_on="who", rows=True
    )
    assert type(merged) is type(left(NAMES))
    rows = pa.table(merged.collect() if left is pl.LazyFrame else merged).to_pylist()
    assert rows == [{"left_row": 1, "right_row": 0, "name": "zed", "who": "zee", "n": 7, "distance": 1}]


def test_a_duckdb_relation_is_a_column_or_gives_an_arrow_table():
    relation = duckdb.from_arrow(pa.table(NAMES))
    assert passjoin_rs.count(relation) == 1
    assert passjoin_rs.dedupe(relation, "name").equals(pa.table({"name": ["anna", "zed", "bob"]}))


def test_counts_are_the_lengths_of_the_results(words):
    left, right = words(200), words(100, seed=2)
    assert passjoin_rs.count(left, k=2) == len(passjoin_rs.self_join(left, 2)) > 0
    assert passjoin_rs.count(left, right, best=1) == len(passjoin_rs.join(left, right, best=1)) > 0


def test_a_match_has_its_similarity_and_is_still_two_numbers():
    match = passjoin_rs.Index(["abcd"]).nearest("abce")
    assert tuple(match) == (0, 1)
    assert match.similarity == pickle.loads(pickle.dumps(match)).similarity == 0.75
    trigrams = passjoin_rs.Index(["Holt Quill", "Zorvex"], metric="trigram", min_similarity=0.5)
    assert trigrams.nearest("quill holt").similarity == 1


def test_annotations_resolve_at_run_time():
    public = [getattr(passjoin_rs, name) for name in passjoin_rs.__all__]
    methods = [method for kind in filter(inspect.isclass, public) for method in vars(kind).values()]
    for function in filter(inspect.isfunction, public + methods):
        if function.__module__.startswith("passjoin_rs") and function.__annotations__:
            assert typing.get_type_hints(function).keys() == function.__annotations__.keys()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
@pytest.mark.parametrize("call", ["self_join(same)", "self_join(same, unordered=True)", "merge(frame, on='a')"])
def test_a_result_that_does_not_fit_raises_memory_error(call):
    script = f"""
import resource, pyarrow, passjoin_rs
same = ["same"] * 20_000
frame = pyarrow.table({{"a": same}})
passjoin_rs.merge(frame[:9], on="a", threads=2)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + (600 << 20),) * 2)
try:
    passjoin_rs.{call[:-1]}, threads=2)
except MemoryError:
    print(len(passjoin_rs.self_join(same[:3])))
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "3\n"
