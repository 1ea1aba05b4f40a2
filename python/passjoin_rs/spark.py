"""The join on PySpark data frames, for the jobs that outgrow one machine.

If the right side, or the only one, is small enough for every executor, it is broadcast, and every option
works. Otherwise rows are shuffled to the keys of their segments, which serves small thresholds alone.
"""

from collections.abc import Iterable, Mapping, Sequence

try:
    import pyarrow  # noqa: F401
    from pyspark.sql import DataFrame
except ImportError as error:
    raise ImportError("passjoin_rs.spark needs PySpark: install passjoin-rs[spark]") from error

from . import _spark_broadcast, _spark_shuffle
from ._options import Distributed, Options
from ._spark_rows import Size, Source, rows_of
from ._typing import Unpack

__all__ = ["join", "self_join"]

_BROADCAST_BYTES = 256 << 20


def self_join(
    df: DataFrame,
    on: str,
    id: str,
    k: float | None = None,
    *,
    block: str | Sequence[str] | None = None,
    max_broadcast_bytes: int = _BROADCAST_BYTES,
    max_task_rows: int | None = None,
    **keywords: Unpack[Distributed],
) -> DataFrame:
    """Every pair of rows whose column `on` is within `k` edits, once, in no order.

    The result has `left` and `right`, which are values of the column `id` with left < right, then
    `distance`, and `similarity` if that was asked for. Ids must be unique and not null. `block` names the
    columns that must agree.

    best, keep_ties, rank, margin, how
        As in `passjoin_rs.self_join`, with ties going to the smaller id. `how` may be "left", "semi" or "anti".
    max_broadcast_bytes
        A table is broadcast if its ids, values and keys take at most this. They then pass through the driver.
    max_task_rows
        Asks for the shuffle, if that can serve the options. No task then gets more copies of rows than this.

    The other keywords are as in `help(passjoin_rs)`. `df` is read several times, and twice before this
    returns. It must give the same rows each time, so cache or checkpoint it if it is costly or random.
    """
    return _join([Source(df, on, id, _names(block))], k, keywords, max_broadcast_bytes, max_task_rows)


def join(
    left: DataFrame,
    right: DataFrame,
    on: str,
    id: str,
    k: float | None = None,
    *,
    right_on: str | None = None,
    right_id: str | None = None,
    block: str | Sequence[str] | None = None,
    right_block: str | Sequence[str] | None = None,
    max_broadcast_bytes: int = _BROADCAST_BYTES,
    max_task_rows: int | None = None,
    **keywords: Unpack[Distributed],
) -> DataFrame:
    """Every pair of a `left` and a `right` row within `k` edits, as `self_join` gives them.

    `right_on`, `right_id` and `right_block` name the right columns, if they differ. The right frame is the
    one that is broadcast, so put the larger on the left. Each partition of that is one task.
    """
    keys = _names(block)
    sources = [Source(left, on, id, keys), Source(right, right_on or on, right_id or id, _names(right_block) or keys)]
    return _join(sources, k, keywords, max_broadcast_bytes, max_task_rows)


def _names(block: str | Iterable[str] | None) -> list[str]:
    return [block] if isinstance(block, str) else list(block or ())


def _join(
    sources: Sequence[Source],
    k: float | None,
    keywords: Mapping[str, object],
    max_broadcast_bytes: int,
    max_task_rows: int | None,
) -> DataFrame:
    options = Options.for_join(k, keywords, Distributed, len(sources))
    if options.given.get("how") in ("right", "full", "outer"):
        raise ValueError('on Spark, how is "inner", "left", "semi" or "anti"; for unmatched right rows, swap the sides')
    _spark_shuffle.check_task_rows(max_task_rows)
    frames = rows_of(sources, options.nulls)
    right = Size.of(frames[-1])
    # Spark Connect has no broadcast variables.
    can_broadcast = hasattr(frames[0], "_jdf")
    fits = can_broadcast and right.bytes <= max_broadcast_bytes
    if fits and max_task_rows is None:
        return _spark_broadcast.join(frames, options)

    sizes = [*map(Size.of, frames[:-1]), right]
    obstacle = _spark_shuffle.obstacle(options, sizes)
    if obstacle is None:
        return _spark_shuffle.join(frames, sizes, options, max_task_rows)
    if fits:
        return _spark_broadcast.join(frames, options)
    side = "the right side" if len(frames) == 2 else "the table"
    remedy = f"which takes {right.bytes:,} bytes: give max_broadcast_bytes={right.bytes} if each executor has room"
    raise ValueError(f"{obstacle}; or else broadcast {side}, {remedy if can_broadcast else 'without Spark Connect'}")
