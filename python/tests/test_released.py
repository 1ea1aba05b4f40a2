"""The package as it was first released. Never edit this file to make a change pass: fix the change."""

import os
import sys

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import passjoin_rs
from passjoin_rs import Clusters, Index, Match, Pairs, cluster, join, join_batches, self_join, self_join_batches

NAMES = ["Jon Smith", "Jane Doe", "John Smith", None, "", "JON SMITH"]
LEFT, RIGHT = ["abcde", "zzzzz", "abcdx"], ["qqqqq", "abcdx", "abcde"]


def triples(pairs):
    return list(zip(pairs.left.tolist(), pairs.right.tolist(), pairs.distance.tolist(), strict=True))


@pytest.mark.parametrize("container", [list, iter, pd.Series, pl.Series, pa.array, lambda texts: np.array(texts, "O")])
def test_columns_and_defaults(container):
    pairs = self_join(container(NAMES))
    assert isinstance(pairs, Pairs) and len(pairs) == 1 and triples(pairs) == [(0, 2, 1)]
    assert pairs.similarity is None and pairs.left.dtype == pairs.right.dtype == pairs.distance.dtype == np.int64
    assert repr(pairs) == "Pairs(left=array([0]), right=array([2]), distance=array([1]), similarity=None)"


@pytest.mark.parametrize(
    ("strings", "keywords", "expected"),
    [
        (NAMES, {"k": 0, "fold": "case"}, [(0, 5, 0)]),
        (["O'Neil  José", "oneil jose"], {"k": 0, "fold": "case,accents,space,punctuation"}, [(0, 1, 0)]),
        (["Søren", "soren"], {"fold": ["case", "accents"]}, [(0, 1, 1)]),
        (["form", "from"], {"k": 2, "threads": 1, "unordered": True}, [(0, 1, 2)]),
        (["ab", "abc", "ac"], {"metric": "hamming"}, [(0, 2, 1)]),
        (["caf\xe9", "cafe\u0301"], {"k": 0}, [(0, 1, 0)]),
        (["caf\xe9", "cafe\u0301"], {"k": 0, "normalize": False}, []),
        (["", "", None], {"match_empty": True}, [(0, 1, 0)]),
        (["a"] * 4, {"block": ["x", "y", "X", None], "fold": "case"}, [(0, 2, 0)]),
        (["a"] * 3, {"block": ([1, 1, 1], ["x", "y", "x"])}, [(0, 2, 0)]),
        (LEFT, {"best": 1}, [(0, 2, 1), (2, 0, 1)]),
        (LEFT, {"k": None, "min_similarity": None, "best": None, "shard": None, "threads": None}, [(0, 2, 1)]),
    ],
)
def test_the_keywords_of_a_self_join(strings, keywords, expected):
    assert triples(self_join(strings=strings, **keywords)) == expected


@pytest.mark.parametrize(
    ("keywords", "expected"),
    [
        ({}, [(0, 1, 1), (0, 2, 0), (2, 1, 0), (2, 2, 1)]),
        ({"best": 2}, [(0, 2, 0), (0, 1, 1), (2, 1, 0), (2, 2, 1)]),
        ({"best": 1, "keep_ties": True, "how": "left"}, [(0, 2, 0), (1, -1, -1), (2, 1, 0)]),
        ({"k": 0, "how": "right"}, [(0, 2, 0), (2, 1, 0), (-1, 0, -1)]),
        ({"k": 0, "how": "full"}, [(0, 2, 0), (1, -1, -1), (2, 1, 0), (-1, 0, -1)]),
        ({"how": "semi"}, [(0, -1, -1), (2, -1, -1)]),
        ({"how": "anti"}, [(1, -1, -1)]),
        ({"block": [7.0, 7.0, None], "right_block": ["7", "7", "8"]}, [(0, 1, 1)]),
    ],
)
def test_the_keywords_of_a_join(keywords, expected):
    assert triples(join(left=LEFT, right=RIGHT, **keywords)) == expected


def test_batches_and_shards():
    assert [len(batch) for batch in self_join_batches(["same"] * 5, 1, batch_size=4)] == [4, 4, 2]
    assert [triples(batch) for batch in join_batches(LEFT, RIGHT, 0, batch_size=1)] == [[(0, 2, 0)], [(2, 1, 0)]]
    parts = [pair for part in range(2) for pair in triples(join(LEFT, RIGHT, 1, shard=(part, 2)))]
    assert sorted(parts) == triples(join(LEFT, RIGHT, 1))


def test_tables():
    pairs = join(LEFT[:2], RIGHT[:2], min_similarity=0.8, how="left")
    expected = {"left": [0, 1], "right": [1, None], "distance": [1, None], "similarity": [0.8, None]}
    assert pairs.to_arrow().to_pydict() == pairs.to_polars().to_dict(as_series=False) == expected
    assert list(pairs.to_pandas()) == list(expected) and pairs.to_pandas()["right"].isna().tolist() == [False, True]
    assert len(Pairs(pairs.left, pairs.right, pairs.distance)) == 2


def test_clusters():
    strings = ["aaaa", None, "aaab", "aabb", "aaab", "abbb"]
    found = cluster(strings, 1)
    expected = {"cluster": [0, 1, 0, 0, 0, 0], "cluster_size": [5, 1, 5, 5, 5, 5], "representative": [2, 1, 2, 2, 2, 2]}
    assert isinstance(found, Clusters) and found.to_arrow().to_pydict() == expected
    assert cluster(strings, method="star", block=[1] * 6).cluster.tolist() == [0, 1, 0, 0, 0, 2]


def test_index():
    index = Index(["recipe", "receive", "relieve"], 2, fold="case")
    assert index.search("RECIEVE") == [Match(position=2, distance=1), (0, 2), (1, 2)]
    assert index.search(query="recieve", k=1) == [(2, 1)]
    assert index.nearest("recieve") == Match(2, 1) and index.nearest(query="zzz") is None


@pytest.mark.parametrize(
    ("call", "error"),
    [
        (lambda: self_join(["a", 1]), TypeError),
        (lambda: self_join("text"), TypeError),
        (lambda: self_join(["a"], k=0.8), TypeError),
        (lambda: self_join(["a"], treads=1), TypeError),
        (lambda: self_join(["a"], k=-1), ValueError),
        (lambda: self_join(["a"], metric="jaro"), ValueError),
        (lambda: join(["a"], ["a"], block=["x"]), ValueError),
        (lambda: passjoin_rs.Index(["a"], 1).search("a", 2), ValueError),
    ],
)
def test_the_types_of_errors(call, error):
    with pytest.raises(error):
        call()


def test_spark():
    from pyspark.sql import SparkSession

    from passjoin_rs import spark

    os.environ.update(PYSPARK_PYTHON=sys.executable, SPARK_LOCAL_IP="127.0.0.1")
    builder = SparkSession.builder.master("local[2]").config("spark.ui.enabled", "false")
    session = builder.config("spark.sql.shuffle.partitions", 2).getOrCreate()
    people = session.createDataFrame(list(enumerate(NAMES)), "id long, name string")
    pairs = spark.self_join(people, "name", "id")
    assert pairs.dtypes == [("left", "bigint"), ("right", "bigint"), ("distance", "int")]
    assert list(map(tuple, pairs.collect())) == [(0, 2, 1)]
    others = session.createDataFrame([("x", "jane dow")], "key string, text string")
    keywords = {"metric": "hamming", "fold": "case", "normalize": False, "match_empty": True, "max_task_rows": 1000}
    pairs = spark.join(people, others, on="name", id="id", k=1, right_on="text", right_id="key", **keywords)
    assert list(map(tuple, pairs.collect())) == [(1, "x", 1)]
