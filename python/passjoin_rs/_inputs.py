"""From the caller's collections to native columns. Each is read once, since it may be a stream."""

import sys
from collections.abc import Iterable, Mapping, Set
from contextlib import suppress
from datetime import date, datetime
from typing import Any

import numpy as np

from ._native import Column
from ._objects import describe, in_arrows_units


def is_from(library: str, value: object, *classes: str) -> bool:
    """Whether `value` is of one of the library's classes. If it is not imported, nothing is."""
    module = sys.modules.get(library)
    return module is not None and isinstance(value, tuple(getattr(module, name) for name in classes))


def has_arrow(values: object) -> bool:
    return hasattr(type(values), "__arrow_c_stream__") or hasattr(type(values), "__arrow_c_array__")


def is_table(values: Any) -> bool:
    """DuckDB has no type for a column, so a relation of one column is not counted."""
    if is_from("duckdb", values, "DuckDBPyRelation"):
        return len(values.columns) != 1
    return hasattr(type(values), "columns")


def column(values: Any, name: str, *, strings: bool = False) -> Column:
    """With `strings`, anything but text or byte strings is refused. Otherwise a column may have any type."""
    _check_shape(values, name)
    if not strings and (numeric := _from_numpy(values)) is not None:
        return numeric
    if (data := _arrow_data(values, strings)) is not None:
        return Column.from_arrow(data, name, strings)
    way = next((way for way in ("to_list", "tolist") if hasattr(type(values), way)), None)
    items: list[Any] = getattr(values, way)() if way else list(values)
    if not strings and (dates := _plain_dates(items)) is not None:
        return Column.from_arrow(dates, name, strings)
    return Column.from_list(items, name, describe, strings)


def _check_shape(values: Any, name: str) -> None:
    is_collection = has_arrow(values) or isinstance(values, Iterable) or hasattr(values, "__getitem__")
    is_flat = not is_table(values) and getattr(values, "ndim", 1) == 1
    if not is_collection or not is_flat or isinstance(values, str | bytes | Mapping | Set):
        remedy = "; select one, or give the table to merge or dedupe" if is_table(values) else ""
        raise TypeError(f"{name} must be one column of strings, such as a list, not a {type(values).__name__}{remedy}")


def _from_numpy(values: Any) -> Column | None:
    """Numbers and dates that NumPy holds, also inside pandas. They need no pyarrow."""
    is_array = isinstance(values, np.ndarray) or is_from("pandas", values, "Series", "Index")
    if not is_array or not isinstance(values.dtype, np.dtype) or np.ma.isMaskedArray(values):
        return None
    array = np.asarray(values)
    if array.dtype.kind in "mM":
        exact = in_arrows_units(array)
        return Column.from_numpy(exact.astype(np.int64), exact.dtype.str[1:])
    if array.dtype.kind not in "iuf":
        return None
    is_single = array.dtype.kind == "f" and array.dtype.itemsize <= 4
    return Column.from_numpy(array.astype(array.dtype.kind + ("4" if is_single else "8"), copy=False), None)


def _arrow_data(values: Any, strings: bool) -> Any:
    """The Arrow data behind `values`, or None if that would make an object of each value."""
    if is_from("pandas", values, "Series", "Index"):
        return _pandas_arrow(values, strings)
    if is_from("polars", values, "Series"):
        # Some of its types are not valid Arrow.
        kind = values.dtype
        is_valid = not kind.is_nested() and str(kind) not in ("Object", "Null", "Int128", "UInt128")
        return values if is_valid else None
    return values if has_arrow(values) else None


def _pandas_arrow(values: Any, strings: bool) -> Any:
    pandas = sys.modules["pandas"]
    if isinstance(values, pandas.MultiIndex):
        return None
    if isinstance(values.array, pandas.arrays.ArrowExtensionArray):
        return values.array.__arrow_array__()
    is_category = isinstance(values.dtype, pandas.CategoricalDtype)
    kind = (values.dtype.categories.dtype if is_category else values.dtype).kind
    if not strings and kind in "biufmM":
        with suppress(ImportError):
            import pyarrow

            return pyarrow.array(values)
    return None


def _plain_dates(items: list[Any]) -> Any:
    """Dates that have no zone, which pyarrow reads many times as fast as they can be described."""
    if not items or not isinstance(items[0], date):
        return None
    kinds = set(map(type, items)) - {type(None)}
    if kinds == {date} or kinds == {datetime} and not any(item and item.tzinfo for item in items):
        with suppress(ImportError):
            import pyarrow

            return pyarrow.array(items, pyarrow.date32() if kinds == {date} else pyarrow.timestamp("us"))
    return None
