"""The join of sides that no executor holds.

Each row is copied to the keys of its segments, as a member, and of its selected substrings, as a
probe. Keys are hashed into buckets. A bucket that is too large for one task becomes a grid of
tiles, in which each part of its members meets each part of its probes. A tile is one Spark task,
and reports only the pairs whose first matching segment has their key. So each pair comes out once.
"""

import math
from collections.abc import Iterable, Sequence
from functools import partial

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as sql
from pyspark.sql.types import BooleanType, DoubleType, IntegerType, LongType, StructField, StructType

from ._options import Options
from ._spark_rows import Size
from ._spark_tasks import Tasks

_TASK_ROWS = 1_000_000
# Rows fall into a grid's parts by hash. Filling the tiles to this share leaves seven standard
# deviations of room at the least limit, and more above it.
_FILL = 0.8
_MIN_TASK_ROWS = 1000
# A row has about k³ / 3 copies, or twice that between two frames.
_MAX_K = 32


def check_task_rows(max_task_rows: int | None) -> None:
    if max_task_rows is not None and max_task_rows < _MIN_TASK_ROWS:
        raise ValueError(f"max_task_rows must be at least {_MIN_TASK_ROWS}, not {max_task_rows}")


def obstacle(options: Options, sizes: Sequence[Size]) -> str | None:
    """Why the shuffle cannot serve these options, if it cannot."""
    given = options.given
    if given.get("metric") == "trigram":
        return "a shuffle cannot join by trigrams, whose weights come from a whole side: use another metric"
    if "best" in given or given.get("how", "inner") != "inner":
        option = "best" if "best" in given else "how"
        return f"a shuffle cannot serve {option}, since a row's matches lie in many tasks: drop it"
    too_many = f"at most {_MAX_K} in a shuffle, which makes about k³ / 3 copies of a row"
    if _edits(options, max(size.max_length for size in sizes)) <= _MAX_K:
        return None
    if "k" in given and not given.get("min_similarity"):
        return f"k must be {too_many}"
    return f"min_similarity allows the longest values too many edits: give k too, which is {too_many}"


def join(frames: Sequence[DataFrame], sizes: Sequence[Size], options: Options, max_task_rows: int | None) -> DataFrame:
    """`frames` have an id, a value and block keys. With one, it is a self-join."""
    is_self_join = len(frames) == 1
    usual = [_edits(options, size.mean_length) for size in sizes]
    expected = sizes[0].rows * (usual[0] + 1) + sizes[-1].rows * _probe_copies(options, usual[-1], is_self_join)
    most_copies = _probe_copies(options, _edits(options, max(size.max_length for size in sizes)), False)
    # Spark gives each task one core.
    tasks = Tasks(Options({**options.given, "threads": 1}), is_self_join, frames[0].columns[1:], most_copies)
    task_rows = max_task_rows or _TASK_ROWS
    if not is_self_join:
        members = _copies(frames[0], tasks, roles=(True,)).withColumnRenamed("id", "member")
        probes = _copies(frames[1], tasks, roles=(False,)).withColumnRenamed("id", "probe")
        return _join(members.unionByName(probes, allowMissingColumns=True), expected, tasks, task_rows)

    copies = _copies(frames[0], tasks, roles=(True, False))
    pairs = _join(copies.withColumns({"member": sql.col("id"), "probe": sql.col("id")}), expected, tasks, task_rows)
    left = pairs["left"]
    right = pairs["right"]
    once = pairs.where((pairs["distance"] > 0) | (left < right))
    return once.select(
        sql.least(left, right).alias("left"), sql.greatest(left, right).alias("right"), *pairs.columns[2:]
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
