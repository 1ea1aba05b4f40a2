"""Joins, whole or in batches."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._inputs import Joining, Strings, options, side
from ._results import Pairs

if TYPE_CHECKING:
    from typing_extensions import Unpack

_BATCH_SIZE = 1 << 20
# Small enough to stay in cache on its way into the whole result.
_PART_SIZE = 1 << 16


class _Join:
    def __init__(self, sides: list[list[_native.Column]], k: int | None, keywords: Joining) -> None:
        self.sides = sides
        self.options = options(k, keywords, Joining)
        has_similarity = keywords.get("min_similarity") is not None
        self.lengths = [_native.lengths(side[0], self.options) for side in sides if has_similarity]

    def whole(self) -> Pairs:
        with closing(_native.start(self.sides, self.options, _PART_SIZE)) as stream:
            return self._pairs(list(stream))

    def batches(self, size: int) -> Iterator[Pairs]:
        if size < 1:
            raise ValueError(f"batch_size must be at least 1, not {size}")

        def run() -> Iterator[Pairs]:
            with closing(_native.start(self.sides, self.options, size)) as stream:
                for part in stream:
                    yield self._pairs([part])

        return run()

    def _pairs(self, parts: Sequence[Sequence[NDArray[Any]]]) -> Pairs:
        nothing = [np.empty(0, np.int64)]
        left, right, distance = (np.concatenate(nothing + [part[field] for part in parts]) for field in range(3))
        is_pair = (left >= 0) & (right >= 0)
        distance[~is_pair] = -1
        if not self.lengths:
            return Pairs(left, right, distance)
        longer = np.maximum(self.lengths[0][left[is_pair]], self.lengths[-1][right[is_pair]]).clip(min=1)
        similarity = np.full(len(left), np.nan)
        similarity[is_pair] = (longer - distance[is_pair]) / longer
        return Pairs(left, right, distance, similarity)


def _two_sides(left: Strings, right: Strings, block: Any, right_block: Any) -> list[list[_native.Column]]:
    if (block is None) != (right_block is None):
        raise ValueError("give both block and right_block: the keys of the left strings, and of the right ones")
    return [side(left, "left", block, "block"), side(right, "right", right_block, "right_block")]


def self_join(
    strings: Strings, k: int | None = None, *, block: Strings | None = None, **keywords: "Unpack[Joining]"
) -> Pairs:
    """Every pair of `strings` within `k` edits, once, with left < right, sorted.

    `help(passjoin_rs)` has the matching keywords. A join also takes these:

    block
        A key for each string, or a tuple of such columns. Only strings whose keys agree, after
        folding, can match. Keys that are not text are compared as text.
    best, keep_ties
        Keep the nearest `best` matches of each left string, and perhaps those that tie with the
        last. In a self-join every string gets its nearest others, earlier or later.
    how
        "left", "right" and "full" add the unmatched rows of those sides. "semi" and "anti" give
        only the matched, or the unmatched, left rows.
    shard
        (i, n) finds only part i of n, from 0. The parts are disjoint and complete.
    unordered
        Skip the sort.
    """
    return _Join([side(strings, "strings", block, "block")], k, keywords).whole()


def join(
    left: Strings,
    right: Strings,
    k: int | None = None,
    *,
    block: Strings | None = None,
    right_block: Strings | None = None,
    **keywords: "Unpack[Joining]",
) -> Pairs:
    """Every pair of a `left` and a `right` string within `k` edits, sorted. The keywords are those of `self_join`."""
    return _Join(_two_sides(left, right, block, right_block), k, keywords).whole()


def self_join_batches(
    strings: Strings,
    k: int | None = None,
    *,
    batch_size: int = _BATCH_SIZE,
    block: Strings | None = None,
    **keywords: "Unpack[Joining]",
) -> Iterator[Pairs]:
    """The result of `self_join`, `batch_size` pairs at a time, in bounded memory.

    Sorting spills to the temporary folder past 1 GiB. With `unordered=True`, batches come as they are found.
    """
    return _Join([side(strings, "strings", block, "block")], k, keywords).batches(batch_size)


def join_batches(
    left: Strings,
    right: Strings,
    k: int | None = None,
    *,
    batch_size: int = _BATCH_SIZE,
    block: Strings | None = None,
    right_block: Strings | None = None,
    **keywords: "Unpack[Joining]",
) -> Iterator[Pairs]:
    """The result of `join`, in batches as for `self_join_batches`."""
    return _Join(_two_sides(left, right, block, right_block), k, keywords).batches(batch_size)
