import doctest
import importlib.metadata
import math
import multiprocessing
import pathlib
import pickle
import random
import signal
import string
import threading

import numpy as np
import pytest
from rapidfuzz.distance import OSA, Indel, Levenshtein

import passjoin_rs


def triples(pairs):
    return list(zip(pairs.left.tolist(), pairs.right.tolist(), pairs.distance.tolist(), strict=True))


def test_two_sets_whole_in_batches_and_in_shards(words, brute_force):
    left, right = words(200), words(300, seed=2)
    expected = brute_force(left, right, 2)
    assert triples(passjoin_rs.join(left, right, 2)) == expected
    batches = list(passjoin_rs.join_batches(left, right, 2, batch_size=1000))
    assert {len(batch) for batch in batches[:-1]} == {1000}
    assert [pair for batch in batches for pair in triples(batch)] == expected
    shards = [passjoin_rs.join(left, right, 2, shard=(part, 3), unordered=True) for part in range(3)]
    assert sorted(pair for shard in shards for pair in triples(shard)) == expected


def test_matching_keywords():
    strings = ["José", "JOSE", "Jose\u0301", "", "", "osé"]
    assert triples(passjoin_rs.self_join(strings, 0)) == [(0, 2, 0)]
    assert triples(passjoin_rs.self_join(strings, 0, normalize=None, match_empty=None)) == [(0, 2, 0)]
    assert triples(passjoin_rs.self_join(strings, 0, normalize=False, match_empty=True)) == [(3, 4, 0)]
    assert len(passjoin_rs.self_join(strings, 1, fold=["case", "accents"], metric="hamming")) == 3
    assert triples(passjoin_rs.join(["osé"], strings[:3], best=1, keep_ties=True)) == [(0, 0, 1), (0, 2, 1)]


@pytest.mark.parametrize(("metric", "oracle"), [("osa", OSA), ("indel", Indel)])
def test_metrics_and_their_similarities(metric, oracle, words, brute_force):
    strings = words(200)
    pairs = passjoin_rs.self_join(strings, 2, metric=metric, min_similarity=0)
    assert triples(pairs) == brute_force(strings, None, 2, oracle.distance)
    expected = [oracle.normalized_similarity(strings[a], strings[b]) for a, b, _ in triples(pairs)]
    assert pairs.similarity == pytest.approx(expected)


def test_nearest_matches():
    seaside = passjoin_rs.join(["Seaside"], ["Bayside", "Seaside Inn"], math.inf, best=1, rank="similarity")
    assert triples(seaside) == [(0, 1, 4)] and seaside.similarity.tolist() == [7 / 11]
    assert triples(passjoin_rs.join(["thn"], ["thin", "then"], best=1, right_weight=[40, 9000])) == [(0, 1, 1)]
    assert triples(passjoin_rs.join(["Mario", "Maria"], ["Maria", "Dario"], one_to_one=True)) == [(0, 1, 1), (1, 0, 0)]
    assert triples(passjoin_rs.join(["AAAA"], ["AAAC", "AACC"], best=1, margin=2)) == []


def test_more_folds_and_nulls():
    assert len(passjoin_rs.self_join(["Søren, １", "1 Soren"], 0, fold="latin,words,compatibility")) == 1
    assert [len(passjoin_rs.self_join(["NA", "NA", "NZ"], null=null)) for null in (None, "NA")] == [3, 0]


def test_progress_and_version(capsys):
    passjoin_rs.self_join(["ab", "ac"], progress=True)
    passjoin_rs.cluster(["ab", "ac"], progress=True)
    printed = capsys.readouterr()
    assert printed.out == "" and [line.startswith("\r[") and "100%" in line for line in printed.err.split("\n")] == [
        True,
        True,
        False,
    ]
    assert passjoin_rs.__version__ == importlib.metadata.version("passjoin-rs")


def test_tables_have_nulls_for_unmatched_rows():
    pairs = passjoin_rs.join(["abcde", "z"], ["abcdx"], min_similarity=0.8, how="left")
    assert triples(pairs) == [(0, 0, 1), (1, -1, -1)]
    expected = {"left": [0, 1], "right": [0, None], "distance": [1, None], "similarity": [0.8, None]}
    assert pairs.to_arrow().to_pydict() == pairs.to_polars().to_dict(as_series=False) == expected
    frame = pairs.to_pandas()
    assert frame.iloc[0].tolist() == [0, 0, 1, 0.8] and frame.iloc[1].isna().tolist() == [False, True, True, True]


def test_clusters():
    strings = ["aaaa", None, "aaab", "aabb", "aaab", "abbb"]
    expected = {"cluster": [0, 1, 0, 0, 0, 0], "cluster_size": [5, 1, 5, 5, 5, 5], "representative": [2, 1, 2, 2, 2, 2]}
    assert passjoin_rs.cluster(strings).to_arrow().to_pydict() == expected
    assert passjoin_rs.cluster(strings, 1, method="star").cluster.tolist() == [0, 1, 0, 0, 0, 2]
    counted = {"strings": ["aa", "ab", "bb"], "weight": [9, 5, 4], "method": "directional"}
    assert passjoin_rs.cluster(**counted).representative.tolist() == [0, 0, 2]
    assert passjoin_rs.cluster(**counted, ratio=1).representative.tolist() == [0, 0, 0]


@pytest.mark.parametrize(("metric", "oracle"), [("levenshtein", Levenshtein), ("osa", OSA), ("indel", Indel)])
def test_index(metric, oracle, words, brute_force):
    index = passjoin_rs.Index(words(300), 2, metric=metric)
    for query in filter(None, words(50, seed=2)):
        every = sorted((edits, at) for _, at, edits in brute_force([query], words(300), math.inf, oracle.distance))
        expected = [found for found in every if found[0] <= 2]
        assert [(found.distance, found.position) for found in index.search(query)] == expected
        assert index.search(query, 1) == [found[::-1] for found in expected if found[0] <= 1]
        assert index.nearest(query) == (expected[0][::-1] if expected else None)
        assert index.nearest_n(query, 40) == [found[::-1] for found in every[:40]]


def test_an_index_takes_nulls_and_can_be_pickled():
    index = passjoin_rs.Index(iter(["thing", None, "THEN", "-"]), fold=iter(["case"]), null="-")
    for copy in (index, pickle.loads(pickle.dumps(index))):
        assert copy.nearest("thn") == (2, 1) and copy.nearest_n("thn", 5) == [(2, 1), (0, 2)]
        assert copy.search(None) == copy.search("-") == [] and copy.nearest(math.nan) is None


def interrupt_soon():
    # A process that was started in the background ignores SIGINT.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # The timer only runs if the call has released the GIL.
    threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()


def test_ctrl_c_stops_a_query_that_would_take_many_minutes():
    seeded = random.Random(1)
    index = passjoin_rs.Index([seeded.randbytes(5000).hex() for _ in range(100)], math.inf)
    query = seeded.randbytes(5_000_000).hex()
    interrupt_soon()
    with pytest.raises(KeyboardInterrupt):
        index.search(query)


def test_an_abandoned_stream_stops_its_join():
    batches = passjoin_rs.self_join_batches(["same"] * 1_000_000, unordered=True, batch_size=10)
    assert np.array_equal(next(batches).distance, np.zeros(10))
    batches.close()


@pytest.mark.parametrize("function", [passjoin_rs.self_join, passjoin_rs.cluster])
def test_ctrl_c_stops_a_join_that_would_take_many_minutes(function):
    seeded = random.Random(1)
    strings = ["".join(seeded.choices(string.ascii_letters, k=40)) for _ in range(200_000)]
    interrupt_soon()
    with pytest.raises(KeyboardInterrupt):
        function(strings, 28)


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_child_can_join():
    passjoin_rs.self_join(["ab", "ac"])
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert len(pool.apply(passjoin_rs.self_join, [["ab", "ac"]])) == 1


def test_the_examples_in_the_docs():
    python = pathlib.Path(__file__).parents[1]
    pages = [python / "README.md", python.parent / "README.md"]
    results = [doctest.testfile(str(page), module_relative=False, encoding="utf-8") for page in pages]
    assert all(result.attempted and not result.failed for result in [*results, doctest.testmod(passjoin_rs)])
