"""The keywords, their types, and their checks."""

import math
import numbers
import operator
import os
from collections.abc import Callable, Hashable, Iterable, Mapping, Sized
from dataclasses import dataclass
from typing import Any, Literal, TypedDict

import numpy as np

from . import _native
from ._typing import Limits, Names, Path

_ANY_EDITS = 2**32 - 1


class Comparing(TypedDict, total=False):
    min_similarity: float | None
    metric: Literal["levenshtein", "hamming", "osa", "indel", "trigram"]
    fold: str | Iterable[str]
    null: str | Iterable[str]
    normalize: bool
    match_empty: bool


class Matching(Comparing, total=False):
    threads: int | None
    progress: bool


class _Nearest(TypedDict, total=False):
    rank: Literal["distance", "similarity"]
    best: int | None
    keep_ties: bool
    margin: int | None


class Joining(Matching, _Nearest, total=False):
    one_to_one: bool
    how: Literal["inner", "left", "right", "full", "outer", "semi", "anti"]
    shard: tuple[int, int] | None
    unordered: bool


class ReportedJoining(Joining, total=False):
    report: Path | None


class Distributed(Comparing, _Nearest, total=False):
    how: Literal["inner", "left", "semi", "anti"]


class _Scoring(TypedDict, total=False):
    agree: int | None
    min_probability: float | None
    min_score: float | None


class Merging(ReportedJoining, _Scoring, total=False):
    pass


class Grouping(Matching, _Scoring, total=False):
    method: Literal["components", "star", "directional", "average"] | None
    ratio: float | None
    total: bool
    report: Path | None


class Deduping(Grouping, total=False):
    keep: str


class _Columns(TypedDict, total=False):
    """The functions on tables take these by name. They are listed again for the overloads' sake."""

    compare: Limits | None
    k: float | None
    block: Names
    weight: Hashable
    extract: Mapping[str, str] | None


class DedupingColumns(Deduping, _Columns, total=False):
    pass


class MergingColumns(Merging, _Columns, total=False):
    on: Names
    left_on: Names
    right_on: Names
    right_block: Names
    right_weight: Hashable
    right_extract: Mapping[str, str] | None
    rows: bool
    suffixes: tuple[str | None, str | None]


def whole(keyword: str, value: Any, remedy: str = "") -> int:
    try:
        number = operator.index(value)
    except TypeError:
        shown = f"a {type(value).__name__}" if isinstance(value, Sized) else repr(value)
        raise TypeError(f"{keyword} must be an integer, not {shown}{remedy}") from None
    if not 0 <= number <= _ANY_EDITS:
        raise ValueError(f"{keyword} must be a whole number from 0 to {_ANY_EDITS}, not {number}")
    return number


def edits(keyword: str, value: Any) -> int:
    if isinstance(value, float):
        remedy = f"; for a similarity, give min_similarity={value}" if 0 < value < 1 else "; math.inf means no limit"
        return _ANY_EDITS if value == math.inf else whole(keyword, value, remedy)
    if isinstance(value, str):
        return whole(keyword, value, "; math.inf means no limit")
    return whole(keyword, value, "; to join two columns, call join(left, right)" if isinstance(value, Iterable) else "")


def _real(keyword: str, value: Any) -> float:
    if isinstance(value, Sized) or not hasattr(value, "__float__"):
        raise TypeError(f"{keyword} must be a number, not {value!r}")
    return float(value)


def _flag(keyword: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{keyword} must be True or False, not {value!r}")
    return bool(value)


def _word(keyword: str, value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{keyword} must be a name as a str, not {value!r}; help(passjoin_rs) lists them")
    return value


def _texts(keyword: str, value: Any) -> list[str]:
    texts = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if not all(isinstance(text, str) for text in texts):
        example = {"fold": '"case" or ["case", "accents"]', "null": '"NA" or ["NA", "-"]'}[keyword]
        raise TypeError(f"{keyword} must be a str or a list of them, such as {example}, not {value!r}")
    return texts


def _folds(keyword: str, value: Any) -> list[str]:
    if isinstance(value, str):
        return [name.strip() for name in value.split(",") if name]
    return _texts(keyword, value)


def _shard(keyword: str, value: Any) -> tuple[int, int]:
    if not isinstance(value, tuple) or len(value) != 2:
        raise TypeError(f"{keyword} must be a tuple of a part from 0 and the number of parts, not {value!r}")
    return whole(keyword, value[0]), whole(keyword, value[1])


def _path(keyword: str, value: Any) -> str:
    if not isinstance(value, str | os.PathLike):
        raise TypeError(f'{keyword} must be a path, such as "matches.html", not {value!r}')
    return os.fsdecode(value)


def _limit(column: object, value: Any) -> int | float | str:
    if isinstance(value, str):
        return value
    if isinstance(value, float) and value == math.inf:
        return _ANY_EDITS
    if isinstance(value, numbers.Integral) and not isinstance(value, bool) and 0 <= int(value) <= _ANY_EDITS:
        return int(value)
    if isinstance(value, float) and 0 <= value <= 1:
        return float(value)
    raise ValueError(
        f"compare has the limit {value!r} for {column!r}; give the most edits as an int, such as 1, "
        "or the least similarity as a float, such as 0.85"
    )


_READERS: dict[str, Callable[[str, Any], object]] = {
    "k": edits,
    "fold": _folds,
    "null": _texts,
    "shard": _shard,
    "report": _path,
    **dict.fromkeys(["best", "margin", "agree", "threads"], whole),
    **dict.fromkeys(["min_similarity", "min_probability", "min_score", "ratio"], _real),
    **dict.fromkeys(["metric", "rank", "how", "method", "keep"], _word),
    **dict.fromkeys(["normalize", "match_empty", "keep_ties", "one_to_one", "unordered", "total", "progress"], _flag),
}


@dataclass(frozen=True)
class Options:
    """Checked keywords as plain data, which can be read twice and pickled. None means the default."""

    given: dict[str, Any]

    @staticmethod
    def read(k: object, keywords: Mapping[str, object], allowed: type, compare: Limits | None = None) -> "Options":
        """Checks each keyword's name and type. `allowed` lists those that the function takes."""
        for keyword in keywords:
            if keyword not in allowed.__annotations__:
                others = ", ".join(allowed.__annotations__)
                raise TypeError(f"unexpected keyword {keyword!r}; the other options are {others}")
        named = {"k": k, **keywords}.items()
        given: dict[str, Any] = {name: _READERS[name](name, value) for name, value in named if value is not None}
        if compare is not None:
            if not isinstance(compare, Mapping) or not compare:
                raise TypeError('compare must map columns to their limits, such as {"name": 0.85, "born": 1}')
            given["compare"] = [(str(column), _limit(column, limit)) for column, limit in compare.items()]
        return Options(given)

    @staticmethod
    def for_join(
        k: object, keywords: Mapping[str, object], allowed: type, sides: int, compare: Limits | None = None
    ) -> "Options":
        options = Options.read(k, keywords, allowed, compare)
        options.native().check_join(sides)
        return options

    @staticmethod
    def for_groups(k: object, keywords: Mapping[str, object], allowed: type, compare: Limits | None) -> "Options":
        options = Options.read(k, keywords, allowed, compare)
        options.native().check_groups()
        return options

    def native(self) -> _native.Options:
        return _native.Options(**{name: value for name, value in self.given.items() if name != "progress"})

    @property
    def nulls(self) -> list[str]:
        return list(self.given.get("null", []))

    @property
    def has_similarity(self) -> bool:
        return self.native().has_similarity

    @property
    def has_pairs(self) -> bool:
        return self.given.get("how") not in ("semi", "anti")

    @property
    def gives_each_left_row_once(self) -> bool:
        """Whether a join's result has exactly the left rows, in their order."""
        given = self.given
        has_one_match = given.get("one_to_one") or given.get("best") == 1 and not given.get("keep_ties")
        return bool(has_one_match) and given.get("how") == "left" and not given.get("unordered")
