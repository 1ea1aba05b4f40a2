"""Runs a join, and turns its rows of numbers into columns."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._inputs import Side
from ._options import Options
from ._progress import watched
from ._results import Integers, Pairs

Rows = NDArray[np.int32]

# Small enough to stay in cache on its way into the whole result.
_PART_SIZE = 1 << 16
# Of a pair of records: two positions, the agreeing columns, and two halves of a score.
_BEFORE_DISTANCES = 5


def drained(stream: _native.Stream, width: int, tick: Callable[[float], None] | None = None) -> Iterator[Rows]:
    with closing(stream):
        while (numbers := stream.next(tick)) is not None:
            yield numbers.reshape(-1, width)


def _field(parts: Sequence[Rows], at: int) -> Integers:
    return np.concatenate([np.empty(0, np.int64), *(part[:, at] for part in parts)])


class Stream:
    def __init__(self, sides: Sequence[Side], options: Options) -> None:
        if sides[-1].weights is not None and "best" not in options.given:
            raise ValueError("a weight only breaks ties among the nearest matches; add best=1")
        self.sides, self.options = sides, options
        self.lengths = _native.lengths(sides, options.native()) if options.has_similarity else []

    def parts(self, size: int = _PART_SIZE) -> Generator[Rows, None, None]:
        limits = self.options.given.get("limits")
        with watched(self.options) as tick:
            started = _native.start(self.sides, self.options.native(), size)
            yield from drained(started, _BEFORE_DISTANCES + len(limits) if limits else 3, tick)

    def pairs(self, parts: Sequence[Rows]) -> Pairs:
        left, right, distance = (_field(parts, at) for at in range(3))
        is_pair = (left >= 0) & (right >= 0)
        distance[~is_pair] = -1
        if not self.lengths:
            return Pairs(left, right, distance)
        combine = np.add if self.options.given.get("metric") == "indel" else np.maximum
        scale = combine(self.lengths[0][left[is_pair]], self.lengths[-1][right[is_pair]]).clip(min=1)
        similarity = np.full(len(left), np.nan)
        similarity[is_pair] = (scale - distance[is_pair]) / scale
        return Pairs(left, right, distance, similarity)

    def record_pairs(self, parts: Sequence[Rows], names: Sequence[str]) -> dict[str, NDArray[Any]]:
        """`names` are those of the distances."""
        scores = [np.ascontiguousarray(part[:, 3:_BEFORE_DISTANCES]).view(np.float64)[:, 0] for part in parts]
        columns = {name: _field(parts, at) for at, name in enumerate(["left", "right", "agree"])}
        distances = {name: _field(parts, at) for at, name in enumerate(names, _BEFORE_DISTANCES)}
        return {**columns, "score": np.concatenate([np.empty(0), *scores]), **distances}
