"""Joins of single columns: whole, in batches, or counted."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from typing import Any

from numpy.typing import NDArray

from . import _native
from ._options import Joining, Options, ReportedJoining
from ._results import Pairs, labelled
from ._sides import Given, Side, labels_of, of_strings
from ._typing import Strings, Unpack
from ._watcher import RowSource, Watcher, reporting, watched

_BATCH_SIZE = 1 << 20


def all_pairs(sides: Sequence[Side], options: Options, sources: Sequence[RowSource] = ()) -> dict[str, NDArray[Any]]:
    """The positions as `left` and `right`, and then the columns that say how near each pair is."""
    with reporting(options) as save, watched(options, sources) as watcher:
        columns, html = _native.pairs(sides, options.native(), watcher)
        save(html)
    return columns


def drained(batches: _native.Batches, watcher: Watcher) -> Generator[Pairs, None, None]:
    with closing(batches):
        while (columns := batches.next(watcher)) is not None:
            yield Pairs(**columns)


def _whole(inputs: Sequence[Given], k: float | None, keywords: ReportedJoining) -> Pairs:
    options = Options.for_join(k, keywords, ReportedJoining, len(inputs))
    pairs = Pairs(**all_pairs(of_strings(inputs), options))
    return labelled(pairs, labels_of(inputs[0].strings)) if options.gives_each_left_row_once else pairs


def _batches(inputs: Sequence[Given], k: float | None, keywords: Joining, size: int) -> Iterator[Pairs]:
    options = Options.for_join(k, keywords, Joining, len(inputs))
    sides = of_strings(inputs)
    if size < 1:
        raise ValueError(f"batch_size must be at least 1, not {size}")

    def run() -> Iterator[Pairs]:
        with watched(options) as watcher:
            yield from drained(_native.batches(sides, options.native(), size), watcher)

    return run()


def self_join(
    strings: Strings,
    k: float | None = None,
    *,
    block: Strings | None = None,
    weight: Strings | None = None,
    **keywords: Unpack[ReportedJoining],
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
        A number for each string. Among equally near matches, `best` and `one_to_one` prefer the heavier.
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
    report
        The path of a web page to write, for judging the result.
    """
    return _whole([Given("strings", strings, block, weight)], k, keywords)


def join(
    left: Strings,
    right: Strings,
    k: float | None = None,
    *,
    block: Strings | None = None,
    right_block: Strings | None = None,
    right_weight: Strings | None = None,
    **keywords: Unpack[ReportedJoining],
) -> Pairs:
    """Every pair of a `left` and a `right` string within `k` edits, sorted. The keywords are those of `self_join`."""
    return _whole([Given("left", left, block), Given("right", right, right_block, right_weight)], k, keywords)


def self_join_batches(
    strings: Strings,
    k: float | None = None,
    *,
    batch_size: int = _BATCH_SIZE,
    block: Strings | None = None,
    weight: Strings | None = None,
    **keywords: Unpack[Joining],
) -> Iterator[Pairs]:
    """The result of `self_join`, `batch_size` pairs at a time, in bounded memory.

    Sorting spills to the temporary folder past 1 GiB. With `unordered=True`, batches come as they are found.
    """
    return _batches([Given("strings", strings, block, weight)], k, keywords, batch_size)


def join_batches(
    left: Strings,
    right: Strings,
    k: float | None = None,
    *,
    batch_size: int = _BATCH_SIZE,
    block: Strings | None = None,
    right_block: Strings | None = None,
    right_weight: Strings | None = None,
    **keywords: Unpack[Joining],
) -> Iterator[Pairs]:
    """The result of `join`, in batches as for `self_join_batches`."""
    inputs = [Given("left", left, block), Given("right", right, right_block, right_weight)]
    return _batches(inputs, k, keywords, batch_size)


def count(
    values: Strings,
    right: Strings | None = None,
    k: float | None = None,
    *,
    block: Strings | None = None,
    right_block: Strings | None = None,
    weight: Strings | None = None,
    right_weight: Strings | None = None,
    **keywords: Unpack[Joining],
) -> int:
    """The number of pairs that `self_join` would give, or `join` with `right`. None of them is held."""
    if isinstance(right, int | float):
        raise TypeError(f"right must be a column of strings; for the most edits, write k={right}")
    if right is None and (right_block is not None or right_weight is not None):
        raise ValueError("right_block and right_weight need right strings")
    if right is not None and weight is not None:
        raise ValueError("only the right strings' weights break ties; write right_weight=")
    inputs = [Given("values", values, block, weight)]
    if right is not None:
        inputs.append(Given("right", right, right_block, right_weight))
    options = Options.for_join(k, keywords, Joining, len(inputs))
    with watched(options) as watcher:
        return _native.count(of_strings(inputs), options.native(), watcher)
