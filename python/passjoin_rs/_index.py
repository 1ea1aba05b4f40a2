"""Strings that are indexed once, for single queries."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from . import _native
from ._objects import is_null
from ._options import Matching, Options, edits, whole
from ._sides import Given, of_strings
from ._typing import Strings, Unpack
from ._watcher import Watcher, watched

_Find = Callable[[str, int | None, Watcher], list[tuple[int, int, float]]]
_UNWATCHED = Watcher()


class _Found(NamedTuple):
    position: int
    distance: int


class Match(_Found):
    """An indexed string, by its position from 0, with its distance from the query and their `similarity`.

    It unpacks to the first two, and is compared by them.
    """

    similarity: float = math.nan


def _match(position: int, distance: int, similarity: float) -> Match:
    found = Match(position, distance)
    found.similarity = similarity
    return found


class Index:
    """Strings that are indexed once, for at most `k` edits, and then searched from any thread.

    `help(passjoin_rs)` has the matching keywords. A null query has no matches. A pickle holds the
    strings and the options, and the index is built again when it is loaded.
    """

    def __init__(self, strings: Strings, k: float | None = None, **keywords: Unpack[Matching]) -> None:
        self._build(strings, Options.read(k, keywords, Matching))

    def _build(self, strings: Strings, options: Options) -> None:
        (side,) = of_strings([Given("strings", strings)])
        self._options = options
        self._nulls = options.nulls
        self._strings = side.columns[0][1]
        if self._strings.is_bytes:
            raise TypeError("an Index takes text; decode the strings, or call join")
        with watched(options) as watcher:
            self._index = _native.Index(side, options.native(), watcher)

    def __getstate__(self) -> dict[str, Any]:
        keywords = {name: value for name, value in self._options.given.items() if name not in ("progress", "threads")}
        return {"strings": self._strings.to_list(), "keywords": keywords}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._build(state["strings"], Options(state["keywords"]))

    def search(self, query: str | None, k: float | None = None) -> list[Match]:
        """The matches of `query`, the nearest first and then by position. `k` may be less than the index's."""
        return self._ask(self._index.search, query, None if k is None else edits("k", k))

    def nearest(self, query: str | None) -> Match | None:
        """The first of what `search` would return."""
        return next(iter(self._ask(self._index.nearest, query, None)), None)

    def nearest_n(self, query: str | None, n: int) -> list[Match]:
        """The `n` nearest strings at any distance, whatever `k` the index has."""
        return self._ask(self._index.nearest, query, whole("n", n))

    def _ask(self, find: _Find, query: object, limit: int | None) -> list[Match]:
        if isinstance(query, str):
            return [] if query in self._nulls else [_match(*found) for found in find(query, limit, _UNWATCHED)]
        if not is_null(query):
            raise TypeError(f"query must be one str, not a {type(query).__name__}; for many, call join")
        return []
