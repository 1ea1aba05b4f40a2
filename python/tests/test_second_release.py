"""What the package's second release added. Never edit this file to make a change pass: fix the change."""

import math
import os
import pickle
import sys
from datetime import date

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import passjoin_rs
from passjoin_rs import Index, Match, cluster, dedupe, join, merge, self_join

PEOPLE = {"name": ["Ada Quill", "Ada Quil", "Ada Quill", "NA"], "born": [1980, 1980, 1955, 1980], "n": [1, 5, 1, 1]}
# An Index of ["thing", None, "THEN"] with fold="case", as that release pickled it.
PICKLED = b"cpassjoin_rs._index\nIndex\n)\x81(Vstrings\n(Vthing\nNVTHEN\nlVkeywords\n(Vfold\n(Vcase\nlddb."


def triples(pairs):
    return list(zip(pairs.left.tolist(), pairs.right.tolist(), pairs.distance.tolist(), strict=True))


def columns(table):
    is_pandas = isinstance(table, pd.DataFrame)
    return (pa.Table.from_pandas(table, preserve_index=False) if is_pandas else pa.table(table)).to_pydict()


@pytest.fixture(params=[pd.DataFrame, pl.DataFrame, pa.table])
def frame(request):
    return request.param


@pytest.mark.parametrize(
    ("left", "right", "keywords", "expected"),
    [
        (["form"], ["from"], {"metric": "osa"}, [(0, 0, 1)]),
        (["form"], ["from"], {"metric": "indel", "k": math.inf, "progress": False}, [(0, 0, 2)]),
        (["Søren, １"], ["1 Soren"], {"k": 0, "fold": "latin,words,compatibility"}, [(0, 0, 0)]),
        (["NA", "NB"], ["NA", "NZ"], {"null": ["NA"]}, [(1, 1, 1)]),
        (["Seaside"], ["Bayside", "Seaside Inn"], {"k": 9, "best": 1, "rank": "similarity"}, [(0, 1, 4)]),
        (["thn"], ["thin", "then"], {"best": 1, "right_weight": [40, 9000]}, [(0, 1, 1)]),
        (["AAAA"], ["AAAC", "AACC"], {"best": 1, "margin": 2}, []),
        (["Mario", "Maria"], ["Maria", "Dario"], {"one_to_one": True}, [(0, 1, 1), (1, 0, 0)]),
        (["a"], ["xyz"], {"how": "outer"}, [(0, -1, -1), (-1, 0, -1)]),
        ([b"a\xff"], [b"a\xfe", "é".encode()], {}, [(0, 0, 1)]),
        (["a"], ["a", "a"], {"block": [date(1980, 3, 1)], "right_block": ["1980-03-02", "1980-03-01"]}, [(0, 1, 0)]),
    ],
)
def test_the_keywords_of_a_join(left, right, keywords, expected):
    assert triples(join(left, right, **keywords)) == expected


def test_weights_of_one_column():
    assert triples(self_join(["thn", "thin", "then"], best=1, weight=[0, 1, 2]))[0] == (0, 2, 1)
    counted = {"strings": ["aa", "ab", "bb"], "weight": [9, 5, 4], "method": "directional"}
    assert cluster(**counted).representative.tolist() == [0, 0, 2]
    assert cluster(**counted, ratio=1).representative.tolist() == [0, 0, 0]


def test_merge(frame):
    left, right = frame({"name": ["Jon", "Zed"], "zip": [7, 7]}), frame({"who": ["John"], "zip": ["7"], "n": [3]})
    keywords = {"block": "zip", "right_block": "zip", "right_weight": "n", "best": 1, "suffixes": ("", "_r")}
    merged = merge(left=left, right=right, on="name", right_on="who", min_similarity=0.5, how="left", **keywords)
    assert type(merged) is type(left)
    assert columns(merged) == {
        "name": ["Jon", "Zed"],
        "zip": [7, 7],
        "who": ["John", None],
        "zip_r": ["7", None],
        "n": [3, None],
        "distance": [1, None],
        "similarity": [0.75, None],
    }
    assert columns(merge(left, on=["name", "zip"], k=3))["name_y"] == ["Zed"]
    assert columns(merge(left, right, on="name", right_on="who", how="anti")) == {"name": ["Zed"], "zip": [7]}


def test_several_columns(frame):
    people = frame(PEOPLE)
    merged = columns(merge(people, compare={"name": 0.8, ("born", "born"): 0}, agree=1, min_score=-2, null="NA"))
    assert list(merged)[6:] == ["agree", "score", "distance_name", "distance_born"]
    assert merged["agree"] == [2, 1, 1, 1] and merged["distance_born"] == [0, None, 0, 0]
    assert merged["score"][1] == pytest.approx(-2)
    assert cluster(people, compare={"name": 1, "born": 0}).cluster.tolist() == [0, 0, 1, 2]


def test_dedupe(frame):
    people = frame(PEOPLE)
    assert type(dedupe(people, "name")) is type(people)
    assert columns(dedupe(frame=people, on="name", k=1, method="star"))["name"] == ["Ada Quill", "NA"]
    assert columns(dedupe(people, on="name", weight="n", block="born"))["n"] == [5, 1, 1]
    assert columns(dedupe(people, compare={"name": 1, "born": 0}, agree=2))["born"] == [1980, 1955, 1980]
    with pytest.warns(UserWarning):
        dedupe(frame({"name": [f"{number:02}" for number in range(100)]}), on="name")


def test_a_duckdb_relation_gives_an_arrow_table():
    merged = merge(duckdb.sql("SELECT * FROM (VALUES ('Jon'), ('John')) AS people(name)"), on="name")
    assert merged.to_pylist() == [{"name_x": "Jon", "name_y": "John", "distance": 1}]


def test_index_and_version():
    index = Index(["thing", None, "THEN"], fold="case", null="-", metric="osa")
    for copy in (index, pickle.loads(pickle.dumps(index)), pickle.loads(PICKLED)):
        assert copy.nearest_n(query="thn", n=5) == [Match(2, 1), (0, 2)] and copy.search(None) == []
    position, distance = index.nearest("then")
    assert (position, distance) == (2, 0) and isinstance(passjoin_rs.__version__, str)


@pytest.mark.parametrize(
    ("keywords", "error"),
    [
        ({}, TypeError),
        ({"on": "nmae"}, KeyError),
        ({"on": "name", "agree": 1}, ValueError),
        ({"on": "name", "weight": "n"}, ValueError),
        ({"compare": {"name": 85.0}}, ValueError),
        ({"compare": {"name": 1}, "k": 2}, ValueError),
    ],
)
def test_the_types_of_errors(keywords, error):
    with pytest.raises(error):
        merge(pd.DataFrame(PEOPLE), **keywords)


def test_spark():
    from pyspark.sql import SparkSession

    from passjoin_rs import spark

    os.environ.update(PYSPARK_PYTHON=sys.executable, SPARK_LOCAL_IP="127.0.0.1")
    builder = SparkSession.builder.master("local[2]").config("spark.ui.enabled", "false")
    session = builder.config("spark.sql.shuffle.partitions", 2).getOrCreate()
    rows = [(1, "form", 7), (2, "from", 7), (3, "form", 8), (4, "NA", 7)]
    words = session.createDataFrame(rows, "id long, text string, key long")
    pairs = spark.self_join(words, "text", "id", min_similarity=0.7, metric="osa", block="key", null="NA")
    assert pairs.dtypes == [("left", "bigint"), ("right", "bigint"), ("distance", "int"), ("similarity", "double")]
    assert list(map(tuple, pairs.collect())) == [(1, 2, 1, 0.75)]
    assert spark.join(words, words, "text", "id", 0, block=["key"], right_block=["key"]).count() == 4
