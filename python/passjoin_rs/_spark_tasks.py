"""What runs on Spark's executors: Arrow batches in, Arrow batches out."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from . import _native
from ._inputs import column
from ._join import drained
from ._options import Options
from ._results import Pairs
from ._watcher import Watcher

# The copies that are routed at a time, and the bytes of a batch. An Arrow column ends at 2 GiB.
_ROUTED_COPIES = 1 << 18
_BATCH_BYTES = 16 << 20
PAIR_BATCH = 1 << 16


def _row_bytes(columns: Iterable[Any]) -> NDArray[Any]:
    def of(cells: Any) -> Any:
        if cells.type in (pa.string(), pa.large_string(), pa.binary(), pa.large_binary()):
            return pc.binary_length(cells).fill_null(0).to_numpy().astype(np.int64)
        return np.full(len(cells), cells.nbytes // max(len(cells), 1))

    total: NDArray[Any] = np.sum([of(cells) for cells in columns], axis=0)
    return total


def _slices(sizes: NDArray[Any]) -> Iterator[slice]:
    """Cuts rows of these sizes into batches."""
    starts = np.flatnonzero(np.diff(np.cumsum(sizes) // _BATCH_BYTES, prepend=-1))
    return (slice(*edges) for edges in pairwise([*starts, len(sizes)]))


def id_batches(found: Iterable[Pairs], left: Any, right: Any, has_pairs: bool = True) -> Iterator[pa.RecordBatch]:
    """The pairs with the ids at their positions in `left` and `right`. What a row alone lacks is null."""
    ids = [own.combine_chunks() for own in (left, right)]
    # A row alone has the position -1, and so takes the zero at the end.
    id_bytes = [np.append(_row_bytes([own]), 0) for own in ids]
    for pairs in found:
        for piece in _slices(id_bytes[0][pairs.left] + id_bytes[1][pairs.right]):
            columns = {"left": ids[0].take(pairs.left[piece])}
            if has_pairs:
                is_alone = pairs.right[piece] < 0
                columns["right"] = ids[1].take(pa.array(pairs.right[piece], mask=is_alone))
                columns["distance"] = pa.array(pairs.distance[piece].astype(np.int32), mask=is_alone)
                if pairs.similarity is not None:
                    columns["similarity"] = pa.array(pairs.similarity[piece], mask=is_alone)
            yield pa.record_batch(columns)


@dataclass(frozen=True)
class Tasks:
    """The two steps of a shuffled join."""

    options: Options
    is_self_join: bool
    # The columns of the compared value and of the block keys.
    compared: list[str]
    most_copies: int

    def _columns(self, rows: Any) -> list[_native.Column]:
        return [column(rows[name], name, strings=True) for name in self.compared]

    def route(self, batches: Iterable[pa.RecordBatch], roles: Iterable[bool]) -> Iterator[pa.RecordBatch]:
        """From rows with an id to their copies, with a key and whether each is a member."""
        options = self.options.native()
        step = max(_ROUTED_COPIES // self.most_copies, 1)
        for part in (batch.slice(start, step) for batch in batches for start in range(0, len(batch), step)):
            columns = self._columns(part)
            sizes = _row_bytes(part.columns)
            for is_member in roles:
                rows, keys = _native.route(columns, options, is_member, self.is_self_join)
                for piece in _slices(sizes[rows]):
                    copies = part.take(rows[piece]).append_column("key", pa.array(keys[piece]))
                    yield copies.append_column("is_member", pa.array(np.full(len(copies), is_member)))

    def join_tile(self, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        """From the copies of one tile to the ids and distances of the pairs that it owns."""
        held = list(batches)
        if not held:
            return
        tile = pa.Table.from_batches(held)
        members = tile.filter(tile["is_member"])
        probes = tile.filter(pc.invert(tile["is_member"]))
        roles = [(self._columns(table), table["key"].to_numpy()) for table in (members, probes)]
        started = _native.tile_batches(roles[0], roles[1], self.options.native(), self.is_self_join, PAIR_BATCH)
        yield from id_batches(drained(started, Watcher()), members["member"], probes["probe"])
