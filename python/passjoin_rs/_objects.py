"""Tells the native half what type each of Python's values has. It knows text, integers and floats itself."""

import math
import numbers
import sys
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any
from uuid import UUID

import numpy as np

# The name of a type, a text that spells the value, and the name of its time zone.
Description = tuple[str, str, str | None]

_EXACT_UNITS = ("s", "ms", "us", "ns")


def is_null(value: object) -> bool:
    if isinstance(value, float | np.floating):
        return math.isnan(value)
    if isinstance(value, np.datetime64 | np.timedelta64):
        return bool(np.isnat(value))
    if isinstance(value, Decimal):
        return value.is_nan()
    pandas = sys.modules.get("pandas")
    return value is None or pandas is not None and (value is pandas.NA or value is pandas.NaT)


def in_arrows_units(values: Any) -> Any:
    """NumPy's dates or durations, counted in seconds or a decimal part of one."""
    unit, count = np.datetime_data(values.dtype)
    if unit in _EXACT_UNITS and count == 1:
        return values
    nearest = unit if unit in _EXACT_UNITS else "ns" if unit in ("ps", "fs", "as") else "s"
    return values.astype(f"{values.dtype.kind}8[{nearest}]")


def describe(value: object) -> Description | None:
    """None is a null. A value of any other type than these is compared as its text."""
    if is_null(value):
        return None
    if isinstance(value, bool | np.bool_):
        return "boolean", str(value), None
    if isinstance(value, np.timedelta64):
        exact = in_arrows_units(value)
        ticks_in_nanoseconds = 1000 ** (3 - _EXACT_UNITS.index(np.datetime_data(exact.dtype)[0]))
        return _duration(int(exact.astype(np.int64)) * ticks_in_nanoseconds)
    if isinstance(value, numbers.Integral):
        return "number", str(int(value)), None
    if isinstance(value, Decimal):
        return "number", str(value), None
    if isinstance(value, np.float32 | np.float16):
        return "float32", str(value), None
    if isinstance(value, float | np.floating):
        return "float64", repr(float(value)), None
    if isinstance(value, np.datetime64):
        return "moment", str(in_arrows_units(value)), None
    if isinstance(value, datetime):
        return "moment", value.isoformat(" "), _zone(value)
    if isinstance(value, date):
        return "moment", value.isoformat(), None
    if isinstance(value, time):
        return "time", value.replace(tzinfo=None).isoformat(), None
    if isinstance(value, timedelta):
        microseconds = (value.days * 86400 + value.seconds) * 10**6 + value.microseconds
        # Only pandas' own durations have nanoseconds.
        return _duration(microseconds * 1000 + getattr(value, "nanoseconds", 0))
    return "uuid" if isinstance(value, UUID) else "text", str(value), None


def _duration(nanoseconds: int) -> Description:
    seconds, fraction = divmod(nanoseconds, 10**9)
    days, seconds = divmod(seconds, 86400)
    return "time", f"{days} days 0:0:{seconds}.{fraction:09}", None


def _zone(moment: datetime) -> str | None:
    """The name that zoneinfo or pytz has for the zone, or else the offset."""
    if moment.tzinfo is None:
        return None
    return getattr(moment.tzinfo, "key", None) or getattr(moment.tzinfo, "zone", None) or moment.strftime("%z")[:5]
