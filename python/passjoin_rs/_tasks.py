"""What runs on Spark's executors: Arrow batches in, Arrow batches out."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from . import _native
from ._inputs import column, with_defaults

_ROUTED_ROWS = 1024
_PAIR_BATCH = 1 << 16


@dataclass(frozen=True)
class Tasks:
    keywords: Mapping[str, object]
    is_self_join: bool

    def _options(self) -> _native.Options:
        # Spark gives each task one core.
        return with_defaults({**self.keywords, "threads": 1})

    def route(self, batches: Iterable[pa.RecordBatch], roles: Iterable[bool]) -> Iterator[pa.RecordBatch]:
        """From rows of id and value to their copies, with a key and whether each is a member."""
        options = self._options()
        for batch in batches:
            for start in range(0, len(batch), _ROUTED_ROWS):
                part = batch.slice(start, _ROUTED_ROWS)
                for is_member in roles:
                    rows, keys = _native.route(column(part["value"], "on"), options, is_member, self.is_self_join)
                    copies = part.take(rows).append_column("key", pa.array(keys))
                    yield copies.append_column("is_member", pa.array(np.full(len(rows), is_member)))

    def join_tile(self, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        """From the copies of one tile to the ids and distances of the pairs that it owns."""
        held = list(batches)
        if not held:
            return
        tile = pa.Table.from_batches(held)
        members, probes = tile.filter(tile["is_member"]), tile.filter(pc.invert(tile["is_member"]))
        sides = [(column(side["value"], "on"), side["key"].to_numpy()) for side in (members, probes)]
        member_ids, probe_ids = members["member"].combine_chunks(), probes["probe"].combine_chunks()
        with closing(_native.start_tile(sides, self._options(), self.is_self_join, _PAIR_BATCH)) as stream:
            for member, probe, distance in stream:
                yield pa.record_batch(
                    {"left": member_ids.take(member), "right": probe_ids.take(probe), "distance": distance}
                )
