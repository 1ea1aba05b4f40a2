"""The join in which every executor holds one whole side, so that no row is shuffled."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from pyspark import Broadcast, TaskContext
from pyspark.sql import DataFrame
from pyspark.sql.types import DoubleType, IntegerType, StructField, StructType

from . import _native
from ._join import drained
from ._options import Options
from ._results import Pairs
from ._sides import Given, of_strings
from ._spark_tasks import PAIR_BATCH, id_batches
from ._watcher import Watcher

# The right side is indexed anew for each piece of the left one, so a piece has at least this many rows,
# and this many times as many as the right side. That makes the index a small part of the work.
_PIECE_ROWS = 1 << 21
_TIMES_THE_RIGHT = 4
_PIECE_BYTES = 256 << 20


def join(frames: Sequence[DataFrame], options: Options) -> DataFrame:
    """`frames` have an id, a value and block keys. The last one is broadcast."""
    session = frames[0].sparkSession
    tasks = _Tasks(session.sparkContext.broadcast(_by_id(frames[-1])), options)
    schema = _schema(frames, options)
    if len(frames) == 2:
        return frames[0].mapInArrow(tasks.of_left_rows, schema)
    parts = 1 if _needs_every_pair(options) else session.sparkContext.defaultParallelism
    return session.range(parts, numPartitions=parts).mapInArrow(lambda numbers: tasks.of_parts(numbers, parts), schema)


def _by_id(frame: DataFrame) -> Any:
    """The rows on the driver, in order of id. The engine gives a tie to the earlier row."""
    table = frame.toArrow()
    if pa.types.is_nested(table["id"].type):
        return frame.orderBy("id").toArrow()
    return table.sort_by("id")


def _schema(frames: Sequence[DataFrame], options: Options) -> StructType:
    fields = [StructField("left", frames[0].schema["id"].dataType)]
    if options.has_pairs:
        fields += [StructField("right", frames[-1].schema["id"].dataType), StructField("distance", IntegerType())]
    if options.has_pairs and options.has_similarity:
        fields.append(StructField("similarity", DoubleType()))
    return StructType(fields)


def _needs_every_pair(options: Options) -> bool:
    """Whether a self-join cannot be cut into parts, and so is one task."""
    given = options.given
    return "margin" in given or "best" not in given and given.get("how", "inner") != "inner"


def _strings(name: str, rows: Any) -> Given:
    return Given(name, rows["value"], tuple(rows.columns[2:]) or None)


@dataclass(frozen=True)
class _Tasks:
    # Each Python worker unpacks this once, and keeps it for all its tasks.
    whole: "Broadcast[Any]"
    options: Options

    def _pairs(self, tables: Sequence[Any], **changes: Any) -> Iterator[Pairs]:
        context = TaskContext.get()
        # Nulls have been named in Spark already, where keys still had their types.
        given = {**self.options.given, "null": [], "threads": context.cpus() if context else 1, **changes}
        sides = of_strings([_strings(name, rows) for name, rows in zip(("left", "right"), tables, strict=False)])
        return drained(_native.batches(sides, Options(given).native(), PAIR_BATCH), Watcher())

    def _with_ids(self, found: Iterable[Pairs], left: Any) -> Iterator[pa.RecordBatch]:
        return id_batches(found, left["id"], self.whole.value["id"], self.options.has_pairs)

    def of_left_rows(self, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        right = self.whole.value
        for piece in _pieces(batches, max(_PIECE_ROWS, _TIMES_THE_RIGHT * len(right))):
            yield from self._with_ids(self._pairs([piece, right], unordered=True), piece)

    def of_parts(self, numbers: Iterable[pa.RecordBatch], parts: int) -> Iterator[pa.RecordBatch]:
        table = self.whole.value
        for part in (number for batch in numbers for number in batch["id"].to_pylist()):
            if parts == 1:
                found = self._pairs([table], unordered=True)
            elif "best" in self.options.given:
                found = self._nearest_others(np.arange(part, len(table), parts))
            else:
                found = self._pairs([table], unordered=True, shard=(part, parts))
            yield from self._with_ids(found, table)

    def _nearest_others(self, rows: Any) -> Iterator[Pairs]:
        """The best matches of some rows in a self-join. Each asks the whole table for one more, and drops itself."""
        table = self.whole.value
        best = self.options.given["best"]
        how = self.options.given.get("how", "inner")
        is_matched = np.zeros(len(table), bool)
        # The matches so far of the row that the last batch ended in.
        last_row = -1
        of_last_row = 0
        for pairs in self._pairs([table.take(rows), table], best=min(best + 1, len(table) + 1), how="inner"):
            left = rows[pairs.left]
            kept = np.flatnonzero(left != pairs.right)
            if len(kept) and not self.options.given.get("keep_ties"):
                # A row with many copies need not be among its own matches, and then has one too many.
                earlier = np.arange(len(kept)) - np.searchsorted(left[kept], left[kept])
                earlier[left[kept] == last_row] += of_last_row
                last_row = left[kept[-1]]
                of_last_row = earlier[-1] + 1
                kept = kept[earlier < best]
            is_matched[left[kept]] = True
            if self.options.has_pairs:
                similarity = None if pairs.similarity is None else pairs.similarity[kept]
                yield Pairs(left[kept], pairs.right[kept], pairs.distance[kept], similarity)
        if how != "inner":
            alone = rows[is_matched[rows] == (how == "semi")]
            nothing = np.full(len(alone), -1)
            yield Pairs(alone, nothing, nothing, np.full(len(alone), np.nan) if self.options.has_similarity else None)


def _pieces(batches: Iterable[pa.RecordBatch], rows: int) -> Iterator[Any]:
    """Tables of about this many rows, or fewer if those are long."""
    held: list[pa.RecordBatch] = []
    held_rows = 0
    held_bytes = 0
    for batch in batches:
        held.append(batch)
        held_rows += len(batch)
        held_bytes += batch.nbytes
        if held_rows >= rows or held_bytes >= _PIECE_BYTES:
            yield pa.Table.from_batches(held)
            held = []
            held_rows = held_bytes = 0
    if held_rows:
        yield pa.Table.from_batches(held)
