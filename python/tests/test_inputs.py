import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import passjoin_rs

CONTAINERS = {
    "list": list,
    "generator": iter,
    "nan": lambda values: [float("nan") if value is None else value for value in values],
    "numpy object": lambda values: np.array(values, dtype=object),
    "numpy unicode": lambda values: np.array([value or "" for value in values]),
    "pandas": lambda values: pd.Series(values, index=range(len(values), 0, -1)),
    "pandas object": lambda values: pd.Series(values, dtype=object),
    "pandas python string": lambda values: pd.Series(values, dtype="string[python]"),
    "pandas category": lambda values: pd.Series(values, dtype="category"),
    "polars": pl.Series,
    "polars categorical": lambda values: pl.Series(values, dtype=pl.Categorical),
    "arrow": pa.array,
    "arrow large": lambda values: pa.array(values, pa.large_string()),
    "arrow view": lambda values: pa.array(values, pa.string_view()),
    "arrow dictionary": lambda values: pa.array(values).dictionary_encode(),
    "arrow slice": lambda values: pa.array(["ab", None, *values])[2:],
    "arrow chunks": lambda values: pa.chunked_array([values[:7], [], values[7:]], pa.string()),
}


@pytest.mark.parametrize("container", CONTAINERS.values(), ids=CONTAINERS)
def test_every_container_gives_the_same_pairs(container, words, brute_force):
    pairs = passjoin_rs.self_join(container(words(300)), 2)
    assert list(zip(pairs.left, pairs.right, pairs.distance, strict=True)) == brute_force(words(300), None, 2)


def test_arrow_data_makes_no_python_objects():
    class OnlyArrow:
        def __arrow_c_stream__(self, requested_schema=None):
            return pa.chunked_array([["ab"], ["ac"]]).__arrow_c_stream__(requested_schema)

    assert len(passjoin_rs.self_join(OnlyArrow())) == 1


@pytest.mark.parametrize(
    "values", [[], [None, None], pa.nulls(2), pd.Series([np.nan, np.nan]), pl.Series([None, None])]
)
def test_columns_of_nothing_have_no_pairs(values):
    pairs = passjoin_rs.self_join(values, match_empty=True)
    assert len(pairs) == 0 and pairs.left.dtype == np.int64


@pytest.mark.parametrize(
    "values",
    [
        ["a", None, 3],
        ["a", "b", b"c"],
        pd.Series(["a", "b", 1.5]),
        pa.array([None, None, 7]),
        pl.Series([None, None, 7]),
    ],
)
def test_another_type_is_named_with_its_position(values):
    with pytest.raises(TypeError, match="right .* position 2"):
        passjoin_rs.join(["a"], values)


@pytest.mark.parametrize(
    "values", ["text", {"a", "b"}, pd.DataFrame({"a": ["b"]}), np.array([["a"]]), pa.table({"a": ["b"]})]
)
def test_what_is_not_one_column_is_refused(values):
    with pytest.raises(TypeError, match="one column"):
        passjoin_rs.self_join(values)


def test_text_that_is_not_unicode_is_refused():
    with pytest.raises(ValueError, match="position 1"):
        passjoin_rs.self_join(["a", "\ud800"])
    with pytest.raises(ValueError, match="damaged"):
        passjoin_rs.self_join(pa.array([b"\xff"]).view(pa.string()))


def test_block_keys_may_be_numbers_and_several():
    pairs = passjoin_rs.join(["a"] * 3, ["a"] * 2, block=pd.Series([1999, None, 2000]), right_block=["2000", None])
    assert (pairs.left.tolist(), pairs.right.tolist()) == ([2], [0])
    assert passjoin_rs.self_join(["a"] * 3, block=([1, 1, 1], np.array(["x", "y", "x"]))).right.tolist() == [2]


@pytest.mark.parametrize(
    ("keywords", "error", "words"),
    [
        ({"k": -1}, ValueError, "k must be"),
        ({"k": 0.8}, TypeError, "k must be an integer.*min_similarity=0.8"),
        ({"k": ["c", "d"]}, TypeError, "k must be .* call join"),
        ({"k": "any"}, TypeError, "k must be .* math.inf"),
        ({"fold": True}, TypeError, 'fold must be .* "case"'),
        ({"block": [["x", "y"], ["x", "y"]]}, TypeError, "block .* as a tuple"),
        ({"block": [pd.Series(["x", "y"])]}, TypeError, "block .* as a tuple"),
        ({"best": True, "keep_ties": "yes"}, TypeError, "keep_ties must be True or False"),
        ({"weight": [1, -1]}, ValueError, "weight has -1 at position 1"),
        ({"weight": [1, None]}, ValueError, "position 1"),
        ({"metric": "jaro"}, ValueError, "levenshtein, hamming"),
        ({"fold": "case,acents"}, ValueError, "accents"),
        ({"min_similarity": 80}, ValueError, "from 0 to 1"),
        ({"shard": (0, 2), "best": 1}, ValueError, "another shard"),
        ({"block": ["x"]}, ValueError, "one value for each"),
        ({"treads": 2}, TypeError, "threads"),
    ],
)
def test_wrong_keywords_are_explained(keywords, error, words):
    with pytest.raises(error, match=words):
        passjoin_rs.self_join(["a", "b"], **keywords)


def test_streams_and_options_are_read_once():
    def stream(values):
        return pa.table({"only": values}).to_reader(max_chunksize=1)

    assert len(passjoin_rs.self_join(stream(["Jon", "John"]))) == 1
    both = stream(["Jon", "John"])
    assert len(passjoin_rs.join(both, both)) == 4
    pairs = passjoin_rs.self_join(stream(["a", "A", "a"]), 0, block=stream([1, 1, 2]), fold=map(str.lower, ["CASE"]))
    assert pairs.right.tolist() == [1]
    assert passjoin_rs.cluster(["ab", "ac"], weight=stream([1, 2])).representative.tolist() == [1, 1]
    with pytest.raises(TypeError, match="position 0"):
        passjoin_rs.self_join(stream([1, 2]))
    with pytest.raises(TypeError, match="one column"):
        passjoin_rs.self_join(pa.table({"a": ["x"], "b": ["y"]}).to_reader())


def test_labels_of_a_series_are_not_its_attributes():
    assert len(passjoin_rs.self_join(pd.Series(["ab", "ac"], index=["columns", "to_pylist"], dtype=object))) == 1


@pytest.mark.parametrize(
    "container",
    [list, np.array, pd.Series, pl.Series, pa.array, lambda values: pa.array(values, pa.binary(2)).dictionary_encode()],
)
def test_an_edit_of_a_byte_string_changes_one_byte(container):
    values = container([b"a\xff", "é".encode(), b"a\xfe", b"ee"])
    assert passjoin_rs.self_join(values).right.tolist() == [2]
    assert len(passjoin_rs.join(values, [None])) == 0
    with pytest.raises(ValueError, match="byte strings"):
        passjoin_rs.join(values, ["text"])


def test_chunks_that_share_a_dictionary_or_do_not(words, brute_force):
    whole = pa.array(words(300)).dictionary_encode()
    chunks = pa.chunked_array([whole[:100], whole[100:200], pa.array(words(300)[200:]).dictionary_encode()])
    pairs = passjoin_rs.self_join(chunks)
    assert list(zip(pairs.left, pairs.right, pairs.distance, strict=True)) == brute_force(words(300), None, 1)
    damaged = pa.DictionaryArray.from_arrays(pa.array([0], pa.int32()), pa.array([b"\xff"]).view(pa.string()))
    with pytest.raises(ValueError, match="damaged"):
        passjoin_rs.self_join(pa.chunked_array([whole, damaged]))
