import math
import random
from datetime import date
from itertools import combinations

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from rapidfuzz.distance import Levenshtein

from passjoin_rs import cluster, dedupe, merge, self_join

LIBRARIES = {"pandas": pd.DataFrame, "polars": pl.DataFrame, "arrow": pa.table}
BIG = 2**62 + 1


@pytest.fixture(params=LIBRARIES.values(), ids=LIBRARIES)
def frame(request):
    return request.param


def columns(table):
    return (
        pa.Table.from_pandas(table, preserve_index=False) if isinstance(table, pd.DataFrame) else pa.table(table)
    ).to_pydict()


def test_unmatched_rows_get_nulls_and_the_others_keep_their_types(frame):
    left = frame({"name": ["Jon", "Zed", None], "n": [1, 2, 3]})
    right = frame({"name": ["Ann", "John"], "id": [7, BIG], "ok": [True, False], "day": [date(2020, 1, 2)] * 2})
    merged = merge(left, right, on="name", how="full")
    assert type(merged) is type(left)
    assert columns(merged) == {
        "name_x": ["Jon", "Zed", None, None],
        "n": [1, 2, 3, None],
        "name_y": ["John", None, None, "Ann"],
        "id": [BIG, None, None, 7],
        "ok": [False, None, None, True],
        "day": [date(2020, 1, 2), None, None, date(2020, 1, 2)],
        "distance": [1, None, None, None],
    }
    assert columns(merge(left, right, on="name", how="anti")) == {"name": ["Zed", None], "n": [2, 3]}
    assert columns(merge(left, right[:0], on="name", how="left"))["id"] == [None] * 3
    assert len(merge(left[:0], right, on="name")) == 0


def test_pandas_labels_play_no_part():
    left = pd.DataFrame({"name": ["Jon", "Zed"], 0: pd.Categorical(["a", "b"])}, index=[5, 5])
    right = pd.DataFrame({"name": ["John", "Ann"], 0: [1, 2]}, index=[-1, 0]).astype({0: "int8"})
    merged = merge(left, right, on="name", how="left")
    assert list(merged.index) == [0, 1] and merged["name_y"].isna().tolist() == [False, True]
    assert (merged["0_x"].dtype, merged["0_y"].dtype) == ("category", "Int8") and right[0].dtype == "int8"
    assert list(dedupe(left, on="name").index) == [5, 5]


def test_names_that_clash_get_suffixes(frame):
    left, right = frame({"a": ["x"], "distance": [9]}), frame({"b": ["x"], "a": [1]})
    merged = merge(left, right, on="a", right_on="b", min_similarity=0.5, suffixes=("_l", None))
    assert columns(merged) == {
        "a_l": ["x"],
        "distance_l": [9],
        "b": ["x"],
        "a": [1],
        "distance": [0],
        "similarity": [1],
    }
    with pytest.raises(ValueError, match="other suffixes"):
        merge(frame({"a": ["x"], "a_x": [1]}), on="a", suffixes=("_x", "_y"), right=frame({"a": ["x"]}))


def test_columns_by_name_for_values_blocks_and_weights(frame):
    left = frame({"first": ["Ada", None, "NA"], "last": ["Quill", "Quill", "NA"], "zip": [7, 7, 7]})
    right = frame(
        {"name": ["Ada Quil", "Ada Quilt", "Ada Quill", "NA NA"], "code": ["7", "7.0", "8", "7"], "n": [1, 2, 9, 9]}
    )
    keywords = {"block": "zip", "right_block": "code", "right_weight": "n", "best": 1, "null": "NA"}
    assert columns(merge(left, right, on=["first", "last"], right_on="name", **keywords))["name"] == ["Ada Quilt"]


def test_compare_is_that_of_a_brute_force(frame, words):
    seeded = random.Random(3)
    days = [None, date(1980, 3, 1), date(1980, 3, 2), date(1955, 1, 1)]
    rows = [(name or None, seeded.choice(days)) for name in words(80)]
    texts = [[name, day and day.isoformat()] for name, day in rows]

    def distance(a, b, at):
        edits = Levenshtein.distance(a[at], b[at]) if a[at] and b[at] else math.inf
        return edits if edits <= (1 if at else max(len(a[0] or ""), len(b[0] or "")) / 2) else None

    def score(a, b, at):
        if distance(a, b, at) is None:
            return -3 if a[at] and b[at] else 0
        agreeing = max(sum(distance(row, other, at) is not None for other in texts) for row in (a, b))
        return math.log2(80 / (sum(row[at] == a[at] for row in texts) if a[at] == b[at] else agreeing))

    pairs = [(i, j, texts[i], texts[j]) for i in range(40) for j in range(40, 80)]
    found = [(i, j, distance(a, b, 0), distance(a, b, 1), score(a, b, 0) + score(a, b, 1)) for i, j, a, b in pairs]
    expected = [pair for pair in found if pair[2:4] != (None, None) and pair[4] >= -1.1]
    left = frame({"i": range(40), "name": [row[0] for row in rows[:40]], "born": [row[1] for row in rows[:40]]})
    right = frame({"j": range(40, 80), "name": [row[0] for row in rows[40:]], "dob": [row[1] for row in texts[40:]]})
    merged = columns(merge(left, right, compare={"name": 0.5, ("born", "dob"): 1}, agree=1, min_score=-1.1))
    found = zip(*(merged[name] for name in ("i", "j", "distance_name", "distance_born")), strict=True)
    assert list(found) == [pair[:4] for pair in expected]
    assert merged["score"] == pytest.approx([pair[4] for pair in expected]) and min(merged["score"]) < 0
    assert merged["agree"] == [2 - pair.count(None) for pair in expected]


def test_dedupe_keeps_the_first_row_of_the_commonest_value(frame):
    table = frame({"name": ["Lisbon", "Porto", "Lisboa", None, "Lisboa"], "n": [9, 2, 3, 4, 5], "zip": [1, 1, 1, 1, 2]})
    assert columns(dedupe(table, on="name"))["n"] == [2, 3, 4]
    assert columns(dedupe(table, on="name", weight="n", block="zip"))["n"] == [9, 2, 4, 5]
    assert columns(dedupe(table, compare={"name": 1, "zip": 0}))["n"] == [9, 2, 4, 5]
    assert cluster(table, compare={"name": 1, "zip": 0}).cluster.tolist() == [0, 1, 0, 2, 3]
    assert len(dedupe(table[:0], on="name")) == 0
    with pytest.warns(UserWarning, match="100 rows .*star"):
        dedupe(frame({"name": [f"{number:02}" for number in range(100)]}), on="name")


def test_a_stream_of_batches_is_a_table():
    table = pa.table({"name": pa.array(["Jon", "John"], pa.string_view())})
    assert merge(table.to_reader(), on="name").to_pylist() == [{"name_x": "Jon", "name_y": "John", "distance": 1}]
    stream = table.to_reader()
    assert len(merge(stream, stream, on="name")) == 4


def test_duckdb_results_are_tables_and_columns():
    query = "SELECT * FROM (VALUES ('Jon', 1.50), ('John', 1.5), ('Jo', 2)) AS people(name, price)"
    merged = merge(duckdb.sql(query), on="name", block="price")
    assert merged["name_y"].to_pylist() == ["John"] and merged["price_y"].type == pa.decimal128(12, 2)
    assert self_join(duckdb.sql(query).select("name").arrow()).right.tolist() == [1, 2]


def test_views_keep_their_types_at_any_depth():
    rows = {"name": ["Jon", "Ann"], "tags": [["a"], []], "home": [{"towns": ["x"]}, None]}
    table = pa.table(pl.DataFrame(rows).with_columns(pl.Series("two", [["a", "b"]] * 2, pl.Array(pl.String, 2))))
    table = table.append_column("map", pa.array([[("a", "b")], None], pa.map_(pa.string_view(), pa.string_view())))
    assert dedupe(table, on="name").equals(table)
    merged = merge(pa.table({"who": ["Zed", "John"]}), table, on="who", right_on="name", how="left")
    assert merged.select(table.column_names).to_pylist() == [dict.fromkeys(table.column_names), table.to_pylist()[0]]


def test_a_long_result_of_arrow_comes_in_chunks():
    merged = merge(pa.table({"name": ["same"] * 400, "n": range(400)}), on="name")
    assert merged["name_x"].num_chunks == 2
    assert list(zip(*merged.select(["n_x", "n_y"]).to_pydict().values(), strict=True)) == [*combinations(range(400), 2)]


def test_weight_names_the_column_of_the_rows_that_are_chosen_among(frame):
    words = frame({"name": ["thin", "then"], "n": [40, 9000]})
    assert columns(merge(frame({"name": ["thn"]}), words, on="name", best=1, weight="n"))["name_y"] == ["then"]


def test_typed_cells_can_be_nulls(frame):
    table = frame({"name": ["a"] * 4, "zip": [-1, -1, 7, 7], "born": [date(1900, 1, 1)] * 4})
    assert columns(merge(table, on="name", block="zip", null="-1"))["zip_x"] == [7]
    assert columns(merge(table, compare={"zip": 0, "born": 0}, agree=1, null=["-1", "1900-01-01"]))["agree"] == [1]


@pytest.mark.parametrize(
    ("keywords", "error", "words"),
    [
        ({}, TypeError, "on=.* or compare="),
        ({"on": "name", "compare": {"name": 1}}, TypeError, "either"),
        ({"on": "nmae"}, KeyError, "did you mean 'name'"),
        ({"on": pd.Series(["a"])}, TypeError, "names of columns"),
        ({"left_on": "name", "on": "name"}, TypeError, "give one"),
        ({"on": "name", "weight": "n"}, ValueError, "weight .* best=1"),
        ({"on": "name", "weight": ["n", "n"], "best": 1}, TypeError, "one column"),
        ({"compare": {("name",): 1}}, TypeError, "a left and a right"),
        ({"on": "name", "agree": 1}, ValueError, "without compare"),
        ({"compare": {"name": 85.0}}, ValueError, "0.85"),
        ({"compare": {"name": 1}, "k": 2}, ValueError, "k has no meaning with compare"),
        ({"compare": {"name": 1}, "agree": 2}, ValueError, "agree"),
    ],
)
def test_wrong_arguments_are_explained(keywords, error, words):
    with pytest.raises(error, match=words):
        merge(pd.DataFrame({"name": ["a"], "n": [1]}), **keywords)
