import os
import sys

import pytest
from pyspark.sql import SparkSession
from rapidfuzz.distance import Hamming

from passjoin_rs import _tasks, spark

LIMIT = 1000


@pytest.fixture(scope="module")
def session():
    os.environ.update(PYSPARK_PYTHON=sys.executable, SPARK_LOCAL_IP="127.0.0.1")
    builder = SparkSession.builder.master("local[2]").config("spark.ui.enabled", "false")
    with builder.config("spark.sql.shuffle.partitions", 2).getOrCreate() as started:
        yield started


@pytest.fixture(autouse=True)
def tasks_check_their_size(monkeypatch):
    join_tile = _tasks.Tasks.join_tile

    def checked(self):
        def run(batches):
            held = list(batches)
            assert sum(map(len, held)) <= LIMIT
            return join_tile(self, held)

        return run

    monkeypatch.setattr(_tasks.Tasks, "join_tile", property(checked))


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
    keywords = {"right_on": "text", "right_id": "id", "fold": "case", "max_task_rows": LIMIT}
    pairs = spark.join(frame(session, left), shouted, "the.name", "n", 2, **keywords)
    assert sorted(map(tuple, pairs.collect())) == sorted((a, f"r{b}", d) for a, b, d in brute_force(left, right, 2))


def test_hamming_and_no_rows(session, words, brute_force):
    def distance(a, b):
        return Hamming.distance(a, b) if len(a) == len(b) else 99

    pairs = spark.self_join(frame(session, words(100)), "the.name", "n", 2, metric="hamming")
    assert sorted(map(tuple, pairs.collect())) == brute_force(words(100), None, 2, distance)
    assert spark.self_join(frame(session, []), "the.name", "n").count() == 0


def test_bad_columns_are_explained(session):
    with pytest.raises(TypeError, match="cast it to string"):
        spark.self_join(frame(session, ["a"]), "n", "n")
    with pytest.raises(Exception, match="give every row an id"):
        spark.self_join(session.createDataFrame([(None, "a")], "n long, name string"), "name", "n").collect()
