"""From the caller's collections and keywords to their native forms."""

import math
import sys
from collections.abc import Iterable, Mapping, Set
from typing import Any, Literal, TypedDict

import numpy as np

from ._native import Column, Options

Strings = Iterable[Any]


class Comparing(TypedDict, total=False):
    metric: Literal["levenshtein", "hamming"]
    fold: str | Iterable[str]
    normalize: bool
    match_empty: bool


class Matching(Comparing, total=False):
    min_similarity: float | None
    threads: int | None


class Joining(Matching, total=False):
    best: int | None
    keep_ties: bool
    how: Literal["inner", "left", "right", "full", "semi", "anti"]
    shard: tuple[int, int] | None
    unordered: bool


def options(k: int | None, keywords: Mapping[str, object], allowed: type) -> Options:
    for keyword in keywords:
        if keyword not in allowed.__annotations__:
            raise TypeError(f"unexpected keyword {keyword!r}; the options are {', '.join(allowed.__annotations__)}")
    return with_defaults({"k": k, **keywords})


def with_defaults(keywords: Mapping[str, object]) -> Options:
    """The command line's defaults, which a keyword of None keeps too."""
    given = {keyword: value for keyword, value in keywords.items() if value is not None}
    return Options(**{"normalize": True, "match_empty": False, **given})


def _is_null(value: object) -> bool:
    if isinstance(value, float | np.floating):
        return math.isnan(value)
    pandas = sys.modules.get("pandas")
    return value is None or pandas is not None and (value is pandas.NA or value is pandas.NaT)


def _key(value: Any) -> str | None:
    """A block key as text. pandas turns whole numbers into floats when one of them is missing."""
    if _is_null(value):
        return None
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _arrow_data(values: Any) -> object | None:
    """The Arrow data behind `values`, if it is there without converting anything."""
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(values, pandas.Series | pandas.Index):
        is_arrow = isinstance(values.array, pandas.arrays.ArrowExtensionArray)
        return values.array.__arrow_array__() if is_arrow else None
    polars = sys.modules.get("polars")
    if polars is not None and isinstance(values, polars.Series):
        # Some of its other types are not valid Arrow.
        return values if values.dtype in (polars.String, polars.Categorical, polars.Enum) else None
    return values if hasattr(values, "__arrow_c_stream__") or hasattr(values, "__arrow_c_array__") else None


def column(values: Any, name: str, *, is_key: bool = False) -> Column:
    is_table = hasattr(values, "columns") or getattr(values, "ndim", 1) != 1
    if is_table or isinstance(values, str | bytes | Mapping | Set):
        raise TypeError(f"{name} must be one column of strings, such as a list, not a {type(values).__name__}")
    data = _arrow_data(values)
    if data is not None and (text := Column.from_arrow(data, name)) is not None:
        return text
    to_list = next((getattr(values, way) for way in ("to_pylist", "to_list", "tolist") if hasattr(values, way)), None)
    items = to_list() if to_list else list(values)
    return Column.from_list([_key(item) for item in items] if is_key else items, name, _is_null)


def side(values: Any, name: str, block: Any, block_name: str) -> list[Column]:
    """The values, then their block columns. A tuple of columns is several keys."""
    is_several = isinstance(block, tuple) and any(hasattr(key, "__len__") and not isinstance(key, str) for key in block)
    keys = block if is_several else () if block is None else (block,)
    return [column(values, name), *(column(key, block_name, is_key=True) for key in keys)]
