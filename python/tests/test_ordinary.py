"""Tables as other libraries make them are read as those mean them, and doubtful options get a warning."""

import datetime

import duckdb
import pandas as pd
import pyarrow as pa
import pytest

import passjoin_rs


def test_one_number_does_not_make_its_neighbours_numbers():
    codes = pd.DataFrame({"code": ["007", "7", "12E3", "12000", 512, "Nan", "Nan", 7.0]})
    assert passjoin_rs.dedupe(codes, "code", k=0)["code"].tolist() == ["007", "7", "12E3", "12000", 512, "Nan"]


def test_a_truth_agrees_with_the_words_for_it():
    pairs = passjoin_rs.join(["a", "a"], ["a", "a"], block=[True, False], right_block=["no", "yes"])
    assert (pairs.left.tolist(), pairs.right.tolist()) == ([0, 1], [1, 0])


def test_no_fold_merges_two_dates():
    born = [datetime.date(1971, 2, 3), datetime.date(1971, 3, 2)]
    for keys in (born, list(map(str, born))):
        people = pd.DataFrame({"name": ["Mira Voss", "Voss Mira"], "born": keys})
        assert len(passjoin_rs.dedupe(people, "name", block="born", fold="words")) == 2


def test_columns_of_a_multiindex_and_levels_of_the_index():
    wide = pd.DataFrame([["anna", 1], ["anne", 2]], columns=pd.MultiIndex.from_tuples([("who", "name"), ("n", "sum")]))
    assert passjoin_rs.dedupe(wide, ("who", "name")).equals(wide[:1])
    assert passjoin_rs.merge(wide, on=("who", "name")).values.tolist() == [["anna", 1, "anne", 2, 1]]
    indexed = pd.DataFrame({"n": [1, 2]}, index=pd.Index(["anna", "anne"], name="name"))
    assert passjoin_rs.dedupe(indexed, "name").equals(indexed[:1])
    assert passjoin_rs.merge(indexed, on="name")[["name_x", "name_y"]].values.tolist() == [["anna", "anne"]]


def test_infinite_dates_are_keys():
    ends = "(values ('infinity'), ('-infinity'), ('2020-01-01'), ('infinity')) as ends(text)"
    for kind in ("date", "timestamp"):
        rows = duckdb.sql(f"select 'a' as name, text::{kind} as until from {ends}")
        assert passjoin_rs.cluster(rows, on="name", block="until").cluster.tolist() == [0, 1, 2, 0]


def test_an_unmatched_row_lacks_a_record_that_has_a_required_field():
    record = pa.struct([pa.field("x", pa.int64(), nullable=False)])
    right = pa.table({"name": ["anne"], "at": pa.array([{"x": 1}], record)})
    merged = passjoin_rs.merge(pa.table({"name": ["anna", "zed"]}), right, on="name", how="left")
    assert merged["at"].to_pylist() == [{"x": 1}, None]


def test_a_carried_column_may_grow_past_two_gibibytes():
    left = pa.table({"name": ["a"], "text": ["x" * (1 << 20)]})
    merged = passjoin_rs.merge(left, pa.table({"name": ["a"] * 2100}), on="name")
    assert merged["text"].nbytes > 1 << 31
    assert merged["text"][-1].as_py() == left["text"][0].as_py()


def test_weights_that_only_break_ties_may_be_fractions_or_missing():
    pairs = passjoin_rs.join(["cat"], ["cap", "car", "cab"], best=1, right_weight=[None, 0.25, 0.5])
    assert pairs.right.tolist() == [2]


def test_a_total_is_never_cut_down_to_the_type_of_its_weights():
    table = pa.table({"name": ["a"] * 3, "n": pa.array([100] * 3, pa.int8())})
    assert passjoin_rs.dedupe(table, "name", weight="n", total=True)["n"].to_pylist() == [300]


def test_a_report_never_replaces_a_file_of_data(tmp_path):
    (tmp_path / "data.csv").write_text("kept")
    with pytest.raises(ValueError, match="ends in .html"):
        passjoin_rs.self_join(["a"], report=tmp_path / "data.csv")
    assert (tmp_path / "data.csv").read_text() == "kept"


BLANKS = pd.DataFrame({"name": ["Ada", "Ada"], "born": ["", ""]})


@pytest.mark.parametrize(
    ("call", "remedy"),
    [
        (lambda: passjoin_rs.join(["ACGT" * 5] * 100, ["ACGTACGT"]), "20 characters"),
        (lambda: passjoin_rs.merge(BLANKS, compare={"name": 80}), "0.8"),
        (lambda: passjoin_rs.dedupe(BLANKS, compare={"name": 1, "born": 0}), "match_empty=True"),
        (lambda: passjoin_rs.self_join(["a", "a"], block=["", "x"]), "cannot match"),
        (lambda: passjoin_rs.cluster([f"{number:03}" for number in range(1000)]), "cluster 0; .*star"),
        (lambda: passjoin_rs.label(pd.DataFrame({"n": range(1000)}), "n"), "cluster 1; .*star"),
        (lambda: passjoin_rs.label(BLANKS.assign(cluster=7), "name"), "cluster_2"),
        (lambda: passjoin_rs.count(BLANKS["name"], block=BLANKS["name"][::-1]), "by position"),
    ],
)
def test_options_that_cannot_mean_what_was_wanted_get_a_warning(call, remedy):
    with pytest.warns(UserWarning, match=remedy) as caught:
        call()
    assert {warning.filename for warning in caught} == {__file__}
