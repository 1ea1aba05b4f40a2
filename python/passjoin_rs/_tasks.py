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
from ._inputs import Side, column
from ._options import Options
from ._stream import Stream, drained

# The copies that are routed at a time, and the bytes of a batch. An Arrow column ends at 2 GiB.
_ROUTED_COPIES = 1 << 18
_BATCH_BYTES = 16 << 20
_PAIR_BATCH = 1 << 16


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


@dataclass(frozen=True)
class Tasks:
    options: Options
    is_self_join: bool
    # The columns of the compared value and of the block keys.
    compared: list[str]
    most_copies: int

    def _side(self, rows: Any) -> Side:
        value, *blocks = (column(rows[name], name) for name in self.compared)
        return Side([value], blocks)

    def route(self, batches: Iterable[pa.RecordBatch], roles: Iterable[bool]) -> Iterator[pa.RecordBatch]:
        """From rows with an id to their copies, with a key and whether each is a member."""
        options, step = self.options.native(), max(_ROUTED_COPIES // self.most_copies, 1)
        for part in (batch.slice(start, step) for batch in batches for start in range(0, len(batch), step)):
            side, sizes = self._side(part), _row_bytes(part.columns)
            for is_member in roles:
                rows, keys = _native.route(side, options, is_member, self.is_self_join)
                for piece in _slices(sizes[rows]):
                    copies = part.take(rows[piece]).append_column("key", pa.array(keys[piece]))
                    yield copies.append_column("is_member", pa.array(np.full(len(copies), is_member)))

    def join_tile(self, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        """From the copies of one tile to the ids and distances of the pairs that it owns."""
        held = list(batches)
        if not held:
            return
        tile = pa.Table.from_batches(held)
        tables = tile.filter(tile["is_member"]), tile.filter(pc.invert(tile["is_member"]))
        stream = Stream([self._side(table) for table in tables], self.options)
        ids = tables[0]["member"].combine_chunks(), tables[1]["probe"].combine_chunks()
        id_bytes = [_row_bytes([own]) for own in ids]
        sides = [(side, table["key"].to_numpy()) for side, table in zip(stream.sides, tables, strict=True)]
        for part in drained(_native.start_tile(sides, self.options.native(), self.is_self_join, _PAIR_BATCH), 3):
            for piece in _slices(id_bytes[0][part[:, 0]] + id_bytes[1][part[:, 1]]):
                pairs = stream.pairs([part[piece]])
                found = {"left": ids[0].take(pairs.left), "right": ids[1].take(pairs.right)}
                measures = {"distance": pairs.distance.astype(np.int32), "similarity": pairs.similarity}
                yield pa.record_batch(found | {name: cells for name, cells in measures.items() if cells is not None})
