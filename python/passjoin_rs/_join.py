"""Joins of single columns, whole or in batches."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import TYPE_CHECKING

from ._inputs import Strings
from ._options import Joining, Options
from ._results import Pairs
from ._sides import Given, of_strings
from ._stream import Stream

if TYPE_CHECKING:
    from typing_extensions import Unpack

_BATCH_SIZE = 1 << 20


def _stream(inputs: Sequence[Given], k: float | None, keywords: Joining) -> Stream:
    options = Options.read(k, keywords, Joining, len(inputs))
    return Stream(of_strings(inputs, options), options)


def _whole(stream: Stream) -> Pairs:
    return stream.pairs(list(stream.parts()))


def _batches(stream: Stream, size: int) -> Iterator[Pairs]:
    if size < 1:
        raise ValueError(f"batch_size must be at least 1, not {size}")

    def run() -> Iterator[Pairs]:
        with closing(stream.parts(size)) as parts:
            for part in parts:
                yield stream.pairs([part])

    return run()


def self_join(
    strings: Strings,
    k: float | None = None,
    *,
    block: Strings | None = None,
    weight: Strings | None = None,
    **keywords: "Unpack[Joining]",
) -> Pairs:
    """Every pair of `strings` within `k` edits, once, with left < right, sorted.

    `help(passjoin_rs)` has the matching keywords. A join also takes these:

    block
        A key for each string, or a tuple of such columns. Only strings whose keys agree can match.
        Text is folded. Numbers, dates and other types agree by value, also with text that spells them.
    best, keep_ties
        Keep the nearest `best` matches of each left string, and perhaps those that tie with the
        last. In a self-join every string gets its nearest others, earlier or later.
    rank
        What is nearest: the least "distance", which is the default, or the highest "similarity".
    weight
        A whole number for each string. Among equally near matches, `best` prefers the heavier.
    margin
        With best=1: keep a match only if every other value is at least this many edits further.
    one_to_one
        For two inputs: take the pairs from the nearest on, and keep each whose strings are both free.
    how
        "left", "right" and "full" (or "outer") add the unmatched rows of those sides. "semi" and
        "anti" give only the matched, or the unmatched, left rows.
    shard
        (i, n) finds only part i of n, from 0. The parts are disjoint and complete.
    unordered
        Skip the sort.
    """
    return _whole(_stream([Given("strings", strings, block, weight)], k, keywords))


def join(
    left: Strings,
    right: Strings,
    k: float | None = None,
    *,
    block: Strings | None = None,
    right_block: Strings | None = None,
    right_weight: Strings | None = None,
    **keywords: "Unpack[Joining]",
) -> Pairs:
    """Every pair of a `left` and a `right` string within `k` edits, sorted. The keywords are those of `self_join`."""
    return _whole(_stream([Given("left", left, block), Given("right", right, right_block, right_weight)], k, keywords))


def self_join_batches(
    strings: Strings,
    k: float | None = None,
    *,
    batch_size: int = _BATCH_SIZE,
    block: Strings | None = None,
    weight: Strings | None = None,
    **keywords: "Unpack[Joining]",
) -> Iterator[Pairs]:
    """The result of `self_join`, `batch_size` pairs at a time, in bounded memory.

    Sorting spills to the temporary folder past 1 GiB. With `unordered=True`, batches come as they are found.
    """
    return _batches(_stream([Given("strings", strings, block, weight)], k, keywords), batch_size)


def join_batches(
    left: Strings,
    right: Strings,
    k: float | None = None,
    *,
    batch_size: int = _BATCH_SIZE,
    block: Strings | None = None,
    right_block: Strings | None = None,
    right_weight: Strings | None = None,
    **keywords: "Unpack[Joining]",
) -> Iterator[Pairs]:
    """The result of `join`, in batches as for `self_join_batches`."""
    inputs = [Given("left", left, block), Given("right", right, right_block, right_weight)]
    return _batches(_stream(inputs, k, keywords), batch_size)
