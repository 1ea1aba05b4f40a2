from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from . import _native
from ._inputs import Side, Strings, column, is_null
from ._options import Matching, Options, edits, whole
from ._progress import watched

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Match(NamedTuple):
    """An indexed string, by its position from 0, and its distance from the query."""

    position: int
    distance: int


class Index:
    """Strings that are indexed once, for at most `k` edits, and then searched from any thread.

    `help(passjoin_rs)` has the matching keywords. A null query has no matches. A pickle holds the
    strings and the options, and the index is built again when it is loaded.
    """

    def __init__(self, strings: Strings, k: float | None = None, **keywords: "Unpack[Matching]") -> None:
        self._build(strings, Options.read(k, keywords, Matching))

    def _build(self, strings: Strings, options: Options) -> None:
        self._options, self._nulls = options, options.nulls
        self._strings = column(strings, "strings", self._nulls)
        if self._strings.is_bytes:
            raise TypeError("an Index takes text; decode the strings, or call join")
        with watched(options) as tick:
            self._index = _native.Index(Side([self._strings]), options.native(), tick)

    def __getstate__(self) -> dict[str, Any]:
        keywords = {name: value for name, value in self._options.given.items() if name not in ("progress", "threads")}
        return {"strings": self._strings.to_list(), "keywords": keywords}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._build(state["strings"], Options(state["keywords"]))

    def search(self, query: str | None, k: float | None = None) -> list[Match]:
        """The matches of `query`, by distance and then by position. `k` may be less than the index's."""
        return self._ask(self._index.search, query, None if k is None else edits("k", k))

    def nearest(self, query: str | None) -> Match | None:
        """The first of what `search` would return."""
        return next(iter(self._ask(self._index.nearest, query, None)), None)

    def nearest_n(self, query: str | None, n: int) -> list[Match]:
        """The `n` nearest strings at any distance, whatever `k` the index has."""
        return self._ask(self._index.nearest, query, whole("n", n))

    def _ask(
        self, find: Callable[[str, int | None], list[tuple[int, int]]], query: object, limit: int | None
    ) -> list[Match]:
        if isinstance(query, str):
            return [] if query in self._nulls else [Match(*found) for found in find(query, limit)]
        if not is_null(query):
            raise TypeError(f"query must be one str, not a {type(query).__name__}; for many, call join")
        return []
