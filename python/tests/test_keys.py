"""Block keys agree by value, whatever holds them."""

from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from uuid import UUID

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import passjoin_rs

DAYS = [date(1980, 3, 1), date(1980, 3, 2), None]
NANOSECONDS = np.array([1, 2, "NaT"], "M8[ns]")
AUTUMN = datetime(2020, 10, 25, 0, 30, tzinfo=timezone.utc)
NOON = datetime(2020, 1, 1, 12, tzinfo=timezone.utc)

# Each has two different keys and then a null, in several forms.
FORMS = {
    "dates": [
        DAYS,
        pd.Series(pd.to_datetime(DAYS)),
        list(pd.to_datetime(DAYS)),
        pl.Series(DAYS),
        pa.array(DAYS),
        np.array(DAYS, "M8[D]"),
        np.array(DAYS, "M8[ns]"),
        ["1980-03-01", "1980-03-02 00:00:00", None],
    ],
    "nanoseconds": [NANOSECONDS, pd.Series(NANOSECONDS), pl.Series(NANOSECONDS), pa.array(NANOSECONDS)],
    "zones": [
        pd.Series([NOON, NOON + timedelta(hours=1), None]).dt.tz_convert("Asia/Tokyo"),
        pl.Series([NOON, NOON + timedelta(hours=1), None]),
        ["2020-01-01T12:00:00Z", "2020-01-01 14:00:00+01:00", None],
    ],
    "repeated hour": [
        [AUTUMN, AUTUMN + timedelta(hours=1), None],
        pl.Series([AUTUMN, AUTUMN + timedelta(hours=1), None]).dt.convert_time_zone("Europe/Paris"),
    ],
    "numbers": [
        [7, -7, None],
        [Decimal("7.00"), Decimal(-7), Decimal("NaN")],
        pd.Series([7, -7, None]),
        pd.Series([7, -7, None], dtype="Int8"),
        pl.Series([7, -7, None]),
        pa.array([7, -7, None]),
        ["07", "-7.0", "nan"],
    ],
    "fractions": [[0.1, 1.0, None], [Decimal("0.10"), 1, None], np.array([0.1, 1, np.nan], "f4"), ["0.1", "1", ""]],
    "large": [[2**63, 2**63 + 1, None], pa.array([2**63, 2**63 + 1, None], pa.uint64())],
    "booleans": [[True, False, None], pl.Series([True, False, None]), ["TRUE", "false", None]],
    "times": [[time(1), time(1, 0, 1), None], pl.Series([time(1), time(1, 0, 1), None]), ["01:00", "01:00:01", None]],
    "durations": [[timedelta(1), timedelta(-1), None], np.array([1, -1, "NaT"], "m8[D]").astype("m8[ns]")],
    "ids": [[UUID(int=1), UUID(int=2), None], [UUID(int=1).hex, str(UUID(int=2)), None]],
    "bytes": [[b"a", b"A", None], np.array([b"a", b"A", b""]), ["a", "A", None]],
}


@pytest.mark.parametrize("forms", FORMS.values(), ids=FORMS)
def test_keys_agree_by_value_and_are_not_folded(forms):
    for left, right in ((left, right) for left in forms for right in forms):
        if not all(isinstance(next(iter(keys)), str) for keys in (left, right)):
            pairs = passjoin_rs.join(["a"] * 3, ["a"] * 3, block=left, right_block=right, fold="case,punctuation,words")
            assert (pairs.left.tolist(), pairs.right.tolist()) == ([0, 1], [0, 1]), (left, right)


def test_text_against_text_stays_text():
    assert len(passjoin_rs.self_join(["a"] * 2, block=["07", "7"])) == 0
    assert passjoin_rs.self_join(["a"] * 4, block=["X", 1, "x", [1]], fold="case").right.tolist() == [2]
