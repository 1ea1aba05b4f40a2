"""The keywords, their types, and their checks."""

import math
import numbers
import operator
from collections.abc import Callable, Iterable, Mapping, Sized
from dataclasses import dataclass
from typing import Any, Literal, TypedDict

import numpy as np

from . import _native

_ANY_EDITS = 2**32 - 1


class Comparing(TypedDict, total=False):
    min_similarity: float | None
    metric: Literal["levenshtein", "hamming", "osa", "indel"]
    fold: str | Iterable[str]
    null: str | Iterable[str]
    normalize: bool
    match_empty: bool


class Matching(Comparing, total=False):
    threads: int | None
    progress: bool


class Joining(Matching, total=False):
    rank: Literal["distance", "similarity"]
    best: int | None
    keep_ties: bool
    margin: int | None
    one_to_one: bool
    how: Literal["inner", "left", "right", "full", "outer", "semi", "anti"]
    shard: tuple[int, int] | None
    unordered: bool


class Scoring(TypedDict, total=False):
    agree: int | None
    min_score: float | None


class Merging(Joining, Scoring, total=False):
    pass


class Grouping(Matching, Scoring, total=False):
    ratio: float | None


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


def _limit(column: object, value: Any) -> int | float:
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
    **dict.fromkeys(["best", "margin", "agree", "threads"], whole),
    **dict.fromkeys(["min_similarity", "min_score", "ratio"], _real),
    **dict.fromkeys(["metric", "rank", "how"], _word),
    **dict.fromkeys(["normalize", "match_empty", "keep_ties", "one_to_one", "unordered", "progress"], _flag),
}


@dataclass(frozen=True)
class Options:
    """Checked keywords as plain data, which can be read twice and pickled. None means the default."""

    given: dict[str, Any]

    @staticmethod
    def read(
        k: object,
        keywords: Mapping[str, object],
        allowed: type,
        sides: int = 1,
        compare: Mapping[Any, Any] | None = None,
    ) -> "Options":
        for keyword in keywords:
            if keyword not in allowed.__annotations__:
                others = f"the other options are {', '.join(allowed.__annotations__)}"
                raise TypeError(f"unexpected keyword {keyword!r}; {'write on=' if keyword == 'left_on' else others}")
        named = {"k": k, **keywords}.items()
        given: dict[str, Any] = {name: _READERS[name](name, value) for name, value in named if value is not None}
        for keyword in ("agree", "min_score") if compare is None else ("k", "min_similarity", "rank", "margin"):
            if keyword in given:
                raise ValueError(f"{keyword} has no meaning {'without' if compare is None else 'with'} compare")
        if compare is not None:
            if not isinstance(compare, Mapping) or not compare:
                raise TypeError('compare must map columns to their limits, such as {"name": 0.85, "born": 1}')
            given["limits"] = [_limit(column, limit) for column, limit in compare.items()]
        options = Options(given)
        options.native().check(sides)
        return options

    def native(self) -> _native.Options:
        return _native.Options(
            **{name: value for name, value in self.given.items() if name not in ("null", "progress")}
        )

    @property
    def nulls(self) -> list[str]:
        return list(self.given.get("null", []))

    @property
    def has_similarity(self) -> bool:
        return "min_similarity" in self.given or self.given.get("rank") == "similarity"
