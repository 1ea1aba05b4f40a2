"""The join on PySpark data frames, for input that no one machine holds.

Each row is copied to the keys of its segments, as a member, and of its selected substrings, as a
probe. Keys are hashed into buckets. A bucket that is too large for one task becomes a grid of
tiles, in which each part of its members meets each part of its probes. A tile is one Spark task,
and reports only the pairs whose first matching segment has their key. So each pair comes out once.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

try:
    import pyarrow as pa
    from pyspark.sql import DataFrame
    from pyspark.sql import functions as sql
    from pyspark.sql.types import BooleanType, DoubleType, IntegerType, LongType, StructField, StructType
except ImportError as error:
    raise ImportError("passjoin_rs.spark needs PySpark: install passjoin-rs[spark]") from error

from ._options import Comparing, Options
from ._spark_rows import Source, rows_of
from ._tasks import Tasks

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["join", "self_join"]

_TASK_ROWS = 1_000_000
# Rows fall into a grid's parts by hash. Filling the tiles to this share leaves seven standard
# deviations of room at the least limit, and more above it.
_FILL = 0.8
_MIN_TASK_ROWS = 1000
# A row has about k³ / 3 copies, or twice that between two frames.
_MAX_K = 32


def self_join(
    df: DataFrame,
    on: str,
    id: str,
    k: int | None = None,
    *,
    block: str | Sequence[str] | None = None,
    max_task_rows: int = _TASK_ROWS,
    **keywords: "Unpack[Comparing]",
) -> DataFrame:
    """Every pair of rows whose column `on` is within `k` edits, once, in no order.

    The result has `left` and `right`, which are values of the column `id` with left < right, then
    `distance`, and `similarity` if there is a `min_similarity`. Ids must be unique and not null. `block`
    names the columns that must agree. No task of the join gets more than `max_task_rows` copies of
    rows. The other keywords are as in `help(passjoin_rs)`.

    `df` is read several times, and twice before this returns. It must give the same rows each time,
    so cache or checkpoint it if it is costly or random.
    """
    (rows,), tasks, expected = _plan([Source(df, on, id, _names(block))], k, keywords, max_task_rows)
    copies = _copies(rows, tasks, roles=(True, False)).withColumns({"member": sql.col("id"), "probe": sql.col("id")})
    pairs = _join(copies, expected, tasks, max_task_rows)
    left, right = pairs["left"], pairs["right"]
    once = pairs.where((pairs["distance"] > 0) | (left < right))
    return once.select(
        sql.least(left, right).alias("left"), sql.greatest(left, right).alias("right"), *pairs.columns[2:]
    )


def join(
    left: DataFrame,
    right: DataFrame,
    on: str,
    id: str,
    k: int | None = None,
    *,
    right_on: str | None = None,
    right_id: str | None = None,
    block: str | Sequence[str] | None = None,
    right_block: str | Sequence[str] | None = None,
    max_task_rows: int = _TASK_ROWS,
    **keywords: "Unpack[Comparing]",
) -> DataFrame:
    """Every pair of a `left` and a `right` row within `k` edits, as `self_join` gives them.

    `right_on`, `right_id` and `right_block` name the right columns, if they differ. A right row is copied
    more often than a left one, so put the larger frame on the left.
    """
    keys = _names(block)
    sources = [Source(left, on, id, keys), Source(right, right_on or on, right_id or id, _names(right_block) or keys)]
    (members, probes), tasks, expected = _plan(sources, k, keywords, max_task_rows)
    copies = _copies(members, tasks, roles=(True,)).withColumnRenamed("id", "member")
    copies = copies.unionByName(
        _copies(probes, tasks, roles=(False,)).withColumnRenamed("id", "probe"), allowMissingColumns=True
    )
    return _join(copies, expected, tasks, max_task_rows)


def _names(block: str | Iterable[str] | None) -> list[str]:
    return [block] if isinstance(block, str) else list(block or ())


def _plan(
    sources: Sequence[Source], k: int | None, keywords: Mapping[str, object], max_task_rows: int
) -> tuple[list[DataFrame], Tasks, int]:
    """The rows of each source, the tasks, and about how many copies they will make."""
    options, is_self_join = Options.read(k, keywords, Comparing), len(sources) == 1
    if max_task_rows < _MIN_TASK_ROWS:
        raise ValueError(f"max_task_rows must be at least {_MIN_TASK_ROWS}, not {max_task_rows}")
    too_many = f"at most {_MAX_K} on Spark, which shuffles about k³ / 3 copies of a row"
    if not options.has_similarity and _edits(options, 0) > _MAX_K:
        raise ValueError(f"k must be {too_many}; use shards")
    frames, length = rows_of(sources, options.nulls), sql.coalesce(sql.length("value"), sql.lit(0))
    sizes = [frame.agg(sql.count("*"), sql.avg(length), sql.max(length)).collect()[0] for frame in frames]
    most_edits = _edits(options, max(size[2] or 0 for size in sizes))
    if most_edits > _MAX_K:
        raise ValueError(f"min_similarity allows the longest values too many edits: give k too, which is {too_many}")
    usual = [_edits(options, size[1] or 0) for size in sizes]
    expected = sizes[0][0] * (usual[0] + 1) + sizes[-1][0] * _probe_copies(options, usual[-1], is_self_join)
    # Spark gives each task one core.
    alone = Options({**options.given, "threads": 1})
    return (
        frames,
        Tasks(alone, is_self_join, frames[0].columns[1:], _probe_copies(options, most_edits, False)),
        expected,
    )


def _edits(options: Options, length: float) -> int:
    """The most edits that a value of this length can have with another, or one more than Spark allows."""
    least = options.given.get("min_similarity")
    k = options.given.get("k", 1 if least is None else math.inf)
    if least:
        k = min(k, length * (1 - least) / least * (2 if options.given.get("metric") == "indel" else 1))
    return int(min(k, _MAX_K + 1))


def _probe_copies(options: Options, k: int, is_self_join: bool) -> int:
    """At most the paper's number of substrings for each difference in length, and twice that with swaps."""
    if options.given.get("metric") == "hamming":
        return k + 1
    substrings = sum((k * k - delta * delta) // 2 + k + 1 for delta in range(0 if is_self_join else -k, k + 1))
    return substrings * (2 if options.given.get("metric") == "osa" else 1)


def _copies(rows: DataFrame, tasks: Tasks, roles: Iterable[bool]) -> DataFrame:
    added = [StructField("key", LongType()), StructField("is_member", BooleanType())]
    return rows.mapInArrow(partial(tasks.route, roles=roles), StructType(rows.schema.fields + added))


def _join(copies: DataFrame, expected_copies: int, tasks: Tasks, max_task_rows: int) -> DataFrame:
    buckets = 1 + 2 * expected_copies // max_task_rows
    copies = copies.withColumn("bucket", sql.pmod(sql.xxhash64("key"), sql.lit(buckets)))
    grids, tiles = _grids(copies, buckets, max_task_rows)

    # A member goes to every tile of its row of the grid, and a probe to every tile of its column.
    is_member, rows, columns = sql.col("is_member"), sql.col("rows"), sql.col("columns")
    spread = sql.xxhash64("member", "probe", "value", "key")
    first = sql.when(is_member, sql.pmod(spread, rows) * columns).otherwise(sql.pmod(spread, columns))
    count, step = sql.when(is_member, columns).otherwise(rows), sql.when(is_member, 1).otherwise(columns)
    tile = sql.explode(sql.sequence(first, first + (count - 1) * step, step)).alias("tile")
    placed = copies.join(sql.broadcast(grids), "bucket").select("*", tile)
    placed = placed.select(
        (sql.col("first_tile") + sql.col("tile")).cast("int").alias("tile"),
        sql.when(is_member, sql.col("member")).alias("member"),
        sql.when(~is_member, sql.col("probe")).alias("probe"),
        *tasks.compared,
        "key",
        "is_member",
    )
    left, right = (placed.schema[role].dataType for role in ("member", "probe"))
    schema = StructType(
        [StructField("left", left), StructField("right", right), StructField("distance", IntegerType())]
    )
    if tasks.options.has_similarity:
        schema = schema.add("similarity", DoubleType())
    return placed.repartitionById(tiles, "tile").mapInArrow(tasks.join_tile, schema)


def _grids(copies: DataFrame, buckets: int, max_task_rows: int) -> tuple[DataFrame, int]:
    """For each bucket, the rows and columns of its grid and the number of its first tile; and the number of tiles.

    The figures come to the driver. Spark would reuse a cached frame of them for a later join of the same
    files, even if those have changed.
    """
    is_member, room = sql.col("is_member"), int(max_task_rows * _FILL)
    counted = copies.groupBy("bucket").agg(sql.count_if(is_member), sql.count_if(~is_member)).collect()
    sizes = {bucket: (members, probes) for bucket, members, probes in counted}

    def parts(own: int, other: int) -> int:
        return 1 if own + other <= max_task_rows else max(math.ceil(own / (room - min(other, room / 2))), 1)

    # An empty bucket gets a tile too, so that rows which arrive later cost speed and not pairs.
    grids, tiles = [], 0
    for bucket in range(buckets):
        members, probes = sizes.get(bucket, (0, 0))
        rows, columns = parts(members, probes), parts(probes, members)
        grids.append({"bucket": bucket, "rows": rows, "columns": columns, "first_tile": tiles})
        tiles += rows * columns
    return copies.sparkSession.createDataFrame(pa.Table.from_pylist(grids)), tiles
