from typing import TYPE_CHECKING, NamedTuple

from . import _native
from ._inputs import Matching, Strings, column, options

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Match(NamedTuple):
    """An indexed string, by its position from 0, and its distance from the query."""

    position: int
    distance: int


class Index:
    """Strings that are indexed once, for at most `k` edits, and then searched from any thread.

    `help(passjoin_rs)` has the matching keywords.
    """

    def __init__(self, strings: Strings, k: int | None = None, **keywords: "Unpack[Matching]") -> None:
        self._index = _native.Index(column(strings, "strings"), options(k, keywords, Matching))

    def search(self, query: str, k: int | None = None) -> list[Match]:
        """The matches of `query`, by distance and then by position. `k` may be less than the index's."""
        return [Match(*found) for found in self._index.search(query, k)]

    def nearest(self, query: str) -> Match | None:
        """The first of what `search` would return."""
        found = self._index.nearest(query)
        return None if found is None else Match(*found)
