"""From the caller's collections to native columns. Each is read once, since it may be a stream."""

import math
import sys
from collections.abc import Iterable, Mapping, Sequence, Set, Sized
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._native import Column

Strings = Iterable[Any]
Cells = Column | list[Any]


class Side(NamedTuple):
    columns: Sequence[Column]
    blocks: Sequence[Column] = ()
    weights: NDArray[np.uint64] | None = None


def is_null(value: object) -> bool:
    if isinstance(value, float | np.floating):
        return math.isnan(value)
    if isinstance(value, np.datetime64 | np.timedelta64):
        return bool(np.isnat(value))
    if isinstance(value, Decimal):
        return value.is_nan()
    pandas = sys.modules.get("pandas")
    return value is None or pandas is not None and (value is pandas.NA or value is pandas.NaT)


def is_from(library: str, value: object, *classes: str) -> bool:
    """Whether `value` is of one of the library's classes. If it is not imported, nothing is."""
    module = sys.modules.get(library)
    return module is not None and isinstance(value, tuple(getattr(module, name) for name in classes))


def _arrow_data(values: Any) -> object | None:
    """The Arrow data behind `values`, if it is there without converting anything."""
    if is_from("pandas", values, "Series", "Index"):
        is_arrow = isinstance(values.array, sys.modules["pandas"].arrays.ArrowExtensionArray)
        return values.array.__arrow_array__() if is_arrow else None
    if is_from("polars", values, "Series"):
        # Some of its other types are not valid Arrow.
        polars = sys.modules["polars"]
        return values if values.dtype in (polars.String, polars.Categorical, polars.Enum, polars.Binary) else None
    return values if hasattr(values, "__arrow_c_stream__") or hasattr(values, "__arrow_c_array__") else None


class Precise(NamedTuple):
    """A datetime, a time or a timedelta, with the nanoseconds that those cannot hold."""

    value: Any
    nanoseconds: int


def _items(values: Any) -> list[Any]:
    """Python's values, with the precision that the usual conversions lose."""
    kind = str(getattr(values, "dtype", getattr(values, "type", ""))).lower()
    if isinstance(values, np.ndarray) and not np.ma.isMaskedArray(values) and values.dtype.kind in "mM":
        return list(values)
    way = next((way for way in ("to_pylist", "to_list", "tolist") if hasattr(type(values), way)), None)
    items: list[Any] = getattr(values, way)() if way else list(values)
    if kind in ("float32", "float", "float[pyarrow]"):
        return [None if is_null(item) else np.float32(item) for item in items]
    if is_from("polars", values, "Series") and (kind == "time" or "time_unit='ns'" in kind):
        ticks = values.to_physical()
        # Polars cuts a duration towards zero, and a datetime downwards.
        rest = ticks.abs() % 1000 * ticks.sign() if kind.startswith("duration") else ticks % 1000
        return [Precise(item, extra) if extra else item for item, extra in zip(items, rest.to_list(), strict=True)]
    return items


def read(values: Any, name: str, nulls: Sequence[str] = ()) -> Cells:
    """Arrow's strings in place, and anything else as a list."""
    is_table = hasattr(type(values), "columns") or getattr(values, "ndim", 1) != 1
    data = None if is_table else _arrow_data(values)
    if is_table or isinstance(values, str | bytes | Mapping | Set) or data is None and not _is_iterable(values):
        remedy = "; select one, or give the table to merge or dedupe" if hasattr(type(values), "columns") else ""
        raise TypeError(f"{name} must be one column of strings, such as a list, not a {type(values).__name__}{remedy}")
    if data is not None:
        data = Column.from_arrow(data, name)
        if isinstance(data, Column):
            return data.with_nulls(nulls)
        if not isinstance(values, Sized):
            import pyarrow

            values = pyarrow.chunked_array(data)
    items = _items(values)
    return [None if isinstance(item, str) and item in nulls else item for item in items] if nulls else items


def _is_iterable(values: object) -> bool:
    return isinstance(values, Iterable) or hasattr(values, "__getitem__")


def as_list(cells: Cells) -> list[Any]:
    return cells.to_list() if isinstance(cells, Column) else cells


def as_column(cells: Cells, name: str) -> Column:
    return cells if isinstance(cells, Column) else Column.from_list(cells, name, is_null)


def column(values: Any, name: str, nulls: Sequence[str] = ()) -> Column:
    return as_column(read(values, name), name).with_nulls(nulls)


def weights(values: Any, name: str, rows: int) -> NDArray[np.uint64] | None:
    if values is None:
        return None
    items = as_list(read(values, name))
    if len(items) != rows:
        raise ValueError(f"{name} has {len(items)} numbers for {rows} rows; give one for each")
    are_plain = set(map(type, items)) == {int} and min(items) >= 0 and max(items) < 2**64
    for position, item in enumerate(() if are_plain else items):
        is_number = isinstance(item, int | float | Decimal | np.integer | np.floating) and not is_null(item)
        if not (is_number and 0 <= item < 2**64 and item == int(item)):
            raise ValueError(f"{name} has {item!r} at position {position}; a weight is a whole number from 0")
    return np.fromiter(map(int, items), np.uint64, rows)
