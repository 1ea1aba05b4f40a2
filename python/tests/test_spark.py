import math
import os
import sys
from collections import Counter
from decimal import Decimal
from itertools import islice

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pyspark.sql import SparkSession
from rapidfuzz.distance import OSA, Hamming, Indel, Levenshtein

import passjoin_rs
from passjoin_rs import _spark_tasks, spark
from passjoin_rs._options import Options

LIMIT = 1000


@pytest.fixture(scope="module")
def session():
    os.environ.update(PYSPARK_PYTHON=sys.executable, SPARK_LOCAL_IP="127.0.0.1")
    builder = SparkSession.builder.master("local[2]").config("spark.ui.enabled", "false")
    with builder.config("spark.sql.shuffle.partitions", 2).getOrCreate() as started:
        yield started


@pytest.fixture(autouse=True)
def tasks_check_their_size(monkeypatch):
    join_tile = _spark_tasks.Tasks.join_tile

    def checked(self):
        def run(batches):
            held = list(batches)
            assert sum(map(len, held)) <= LIMIT
            return join_tile(self, held)

        return run

    monkeypatch.setattr(_spark_tasks.Tasks, "join_tile", property(checked))


def frame(session, values):
    return session.createDataFrame(list(enumerate(values)), "n long, `the.name` string")


def test_a_self_join_with_a_heavy_key_gives_each_pair_once(session, words, brute_force):
    values = words(200) + [f"a shared start {number % 550:03}" for number in range(600)]
    pairs = spark.self_join(frame(session, values), "the.name", "n", 1, max_task_rows=LIMIT)
    assert pairs.rdd.getNumPartitions() > 5
    assert sorted(map(tuple, pairs.collect())) == brute_force(values, None, 1)


def test_two_frames_with_other_columns_and_folding(session, words, brute_force):
    left, right = words(200), words(150, seed=2)
    shouted = session.createDataFrame(
        [(f"r{at}", text and text.upper()) for at, text in enumerate(right)], "id string, text string"
    )
    keywords = {"right_on": "text", "right_id": "id", "fold": map(str.lower, ["CASE"]), "max_task_rows": LIMIT}
    pairs = spark.join(frame(session, left), shouted, "the.name", "n", 2, **keywords)
    assert sorted(map(tuple, pairs.collect())) == sorted((a, f"r{b}", d) for a, b, d in brute_force(left, right, 2))


def test_hamming_and_no_rows(session, words, brute_force):
    def distance(a, b):
        return Hamming.distance(a, b) if len(a) == len(b) else 99

    pairs = spark.self_join(frame(session, words(100)), "the.name", "n", 2, metric="hamming", max_task_rows=LIMIT)
    assert sorted(map(tuple, pairs.collect())) == brute_force(words(100), None, 2, distance)
    assert spark.self_join(frame(session, []), "the.name", "n").count() == 0


@pytest.mark.parametrize(("metric", "oracle"), [("osa", OSA), ("indel", Indel)])
def test_swaps_and_indels_with_their_similarities(metric, oracle, session, words, brute_force):
    left, right = words(100), words(100, seed=2)
    frames = frame(session, left), frame(session, right)
    pairs = spark.join(*frames, "the.name", "n", 3, min_similarity=0.5, metric=metric, max_task_rows=LIMIT)
    found = brute_force(left, right, 3, oracle.distance)
    expected = [(a, b, edits, oracle.normalized_similarity(left[a], right[b])) for a, b, edits in found]
    assert sorted(map(tuple, pairs.collect())) == [pytest.approx(pair) for pair in expected if pair[3] >= 0.5]


def test_typed_keys_can_be_nulls(session):
    rows = session.createDataFrame(
        [(n, "a", key) for n, key in enumerate([-1.0, -1.0, 10.0, 10.0])], ["n", "text", "key"]
    )
    assert list(map(tuple, spark.self_join(rows, "text", "n", block="key", null=["-1", "1"]).collect())) == [(2, 3, 0)]


@pytest.mark.parametrize("room", [0, 1 << 20])
def test_a_similarity_within_blocks_of_text_and_numbers(room, session, words, brute_force):
    left, right = words(200), words(200, seed=2)
    rows = [(n, text, ["A", "b", None][n % 3], [7, -7][n % 2]) for n, text in enumerate(left)]
    others = [(n, text, ["a", "B", ""][n % 3], Decimal([7, -7][n % 2])) for n, text in enumerate(right)]
    frames = [session.createDataFrame(own, ["n", "text", "letter", "number"]) for own in (rows, others)]
    keywords = {"block": ["letter", "number"], "fold": "case,punctuation", "max_broadcast_bytes": room}
    pairs = spark.join(*frames, "text", "n", min_similarity=0.5, **keywords)
    expected = [
        (*pair, Levenshtein.normalized_similarity(left[pair[0]], right[pair[1]]))
        for pair in brute_force(left, right, 9)
    ]
    expected = [pair for pair in expected if pair[3] >= 0.5 and pair[0] % 6 == pair[1] % 6 and pair[0] % 3 != 2]
    assert sorted(map(tuple, pairs.collect())) == [pytest.approx(pair) for pair in expected] != []


@pytest.mark.parametrize(
    "keywords", [{"min_similarity": 0.01}, {"k": 40}, {"best": 1}, {"how": "anti"}, {"metric": "trigram", "best": 1}]
)
def test_what_the_shuffle_cannot_serve_is_refused_with_the_size_that_would_do(keywords, session):
    rows = frame(session, ["a" * 50, "b"])
    with pytest.raises(ValueError, match=r"max_broadcast_bytes=69\b"):
        spark.self_join(rows, "the.name", "n", max_broadcast_bytes=68, **keywords)
    spark.self_join(rows, "the.name", "n", max_broadcast_bytes=69, **keywords)


@pytest.mark.parametrize("has_right", [False, True])
@pytest.mark.parametrize(
    "keywords",
    [
        {"k": 40},
        {"k": math.inf, "best": 2},
        {"best": 1, "keep_ties": True, "how": "left"},
        {"k": 2, "best": 1, "margin": 1},
        {"best": 1, "how": "anti"},
        {"how": "semi"},
        {"metric": "trigram", "best": 1},
        {"metric": "trigram", "min_similarity": 0.5},
    ],
)
def test_a_broadcast_gives_what_one_machine_does(keywords, has_right, session, words):
    sides = [words(120), words(80, seed=2)][: 1 + has_right]
    # Ties must go by the id, and not by the order of the rows.
    frames = [session.createDataFrame(list(enumerate(side))[::-1], "n long, name string") for side in sides]
    expected = (passjoin_rs.join if has_right else passjoin_rs.self_join)(*sides, **keywords).to_arrow()
    found = (spark.join if has_right else spark.self_join)(*frames, "name", "n", **keywords)
    assert Counter(map(tuple, found.collect())) == Counter(
        zip(*expected.select(found.columns).to_pydict().values(), strict=True)
    )
    assert len(expected) and "Exchange" not in found._jdf.queryExecution().executedPlan().toString()


def test_files_that_changed_are_joined_afresh(session, words, brute_force, tmp_path):
    for values in (words(5), words(200)):
        pq.write_table(pa.table({"n": range(len(values)), "text": values}), tmp_path / "part.parquet")
        pairs = spark.self_join(session.read.parquet(str(tmp_path)), "text", "n", metric="osa", max_task_rows=LIMIT)
        assert sorted(map(tuple, pairs.collect())) == brute_force(values, None, 1, OSA.distance)
    assert session._jsparkSession.sharedState().cacheManager().isEmpty()


def test_copies_of_long_values_come_in_batches_of_bounded_bytes(words):
    values = ["".join(filter(None, words(200, seed)))[:400] for seed in range(64)] * 16
    tasks = _spark_tasks.Tasks(Options({"k": 32}), True, ["value"], most_copies=11_000)
    batches = tasks.route([pa.record_batch({"id": range(1024), "value": values})], roles=[False])
    assert 8 << 20 < max(batch.nbytes for batch in islice(batches, 10)) < 18 << 20


def test_bad_columns_are_explained(session):
    with pytest.raises(TypeError, match="cast it to string"):
        spark.self_join(frame(session, ["a"]), "n", "n")
    with pytest.raises(Exception, match="give every row an id"):
        spark.self_join(session.createDataFrame([(None, "a")], "n long, name string"), "name", "n").collect()
    with pytest.raises(Exception, match="not UTF-8 at id 41"):
        spark.self_join(session.sql("SELECT 41 AS n, CAST(X'61FF' AS STRING) AS name"), "name", "n").collect()
