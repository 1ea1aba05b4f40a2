"""The join on PySpark data frames, for input that no one machine holds.

Each row is copied to the keys of its segments, as a member, and of its selected substrings, as a
probe. Keys are hashed into buckets. A bucket that is too large for one task becomes a grid of
tiles, in which each part of its members meets each part of its probes. A tile is one Spark task,
and reports only the pairs whose first matching segment has their key. So each pair comes out once.
"""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING

try:
    from pyspark.sql import Column, DataFrame, Window
    from pyspark.sql import functions as sql
    from pyspark.sql.types import BooleanType, IntegerType, LongType, StringType, StructField, StructType
except ImportError as error:
    raise ImportError("passjoin_rs.spark needs PySpark: install passjoin-rs[spark]") from error

from ._inputs import Comparing, options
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
    df: DataFrame, on: str, id: str, k: int = 1, *, max_task_rows: int = _TASK_ROWS, **keywords: "Unpack[Comparing]"
) -> DataFrame:
    """Every pair of rows whose column `on` is within `k` edits, once, in no order.

    The result has `left` and `right`, which are values of the column `id` with left < right, and
    `distance`. Ids must be unique and not null. No task of the join gets more than `max_task_rows`
    copies of rows. The keywords `metric`, `fold`, `normalize` and `match_empty` are as in
    `help(passjoin_rs)`.

    `df` is read several times, and twice before this returns. It must give the same rows each time,
    so cache or checkpoint it if it is costly or random.
    """
    tasks = _tasks(k, keywords, max_task_rows, is_self_join=True)
    rows = _rows(df, on, id)
    copies = _copies(rows, tasks, roles=(True, False)).withColumns({"member": sql.col("id"), "probe": sql.col("id")})
    pairs = _join(copies, rows.count() * _copies_of_a_row(k, keywords, is_self_join=True), tasks, max_task_rows)
    left, right, distance = pairs["left"], pairs["right"], pairs["distance"]
    once = pairs.where((distance > 0) | (left < right))
    return once.select(sql.least(left, right).alias("left"), sql.greatest(left, right).alias("right"), distance)


def join(
    left: DataFrame,
    right: DataFrame,
    on: str,
    id: str,
    k: int = 1,
    *,
    right_on: str | None = None,
    right_id: str | None = None,
    max_task_rows: int = _TASK_ROWS,
    **keywords: "Unpack[Comparing]",
) -> DataFrame:
    """Every pair of a `left` and a `right` row within `k` edits, as `self_join` gives them.

    `right_on` and `right_id` name the right columns, if they differ. A right row is copied more often
    than a left one, so put the larger frame on the left.
    """
    tasks = _tasks(k, keywords, max_task_rows, is_self_join=False)
    members, probes = _rows(left, on, id), _rows(right, right_on or on, right_id or id)
    copies = _copies(members, tasks, roles=(True,)).withColumnRenamed("id", "member")
    copies = copies.unionByName(
        _copies(probes, tasks, roles=(False,)).withColumnRenamed("id", "probe"), allowMissingColumns=True
    )
    expected = members.count() * (k + 1) + probes.count() * (_copies_of_a_row(k, keywords, is_self_join=False) - k - 1)
    return _join(copies, expected, tasks, max_task_rows)


def _tasks(k: int, keywords: Mapping[str, object], max_task_rows: int, *, is_self_join: bool) -> Tasks:
    options(k, keywords, Comparing)
    if k > _MAX_K:
        raise ValueError(
            f"k must be at most {_MAX_K} on Spark, which shuffles about k³ / 3 copies of a row; use shards"
        )
    if max_task_rows < _MIN_TASK_ROWS:
        raise ValueError(f"max_task_rows must be at least {_MIN_TASK_ROWS}, not {max_task_rows}")
    return Tasks({"k": k, **keywords}, is_self_join)


def _named(df: DataFrame, name: str) -> Column:
    """A column of this exact name if there is one, whatever dots or backticks are in it."""
    return df["`" + name.replace("`", "``") + "`" if name in df.columns else name]


def _rows(df: DataFrame, on: str, id: str) -> DataFrame:
    ids, no_id = _named(df, id), sql.raise_error(sql.lit(f"the id column {id!r} has a null; give every row an id"))
    rows = df.select(sql.when(ids.isNull(), no_id).otherwise(ids).alias("id"), _named(df, on).alias("value"))
    kind = rows.schema["value"].dataType
    if not isinstance(kind, StringType):
        raise TypeError(f"column {on!r} has type {kind.simpleString()}; cast it to string")
    return rows


def _copies(rows: DataFrame, tasks: Tasks, roles: Iterable[bool]) -> DataFrame:
    added = [StructField("key", LongType()), StructField("is_member", BooleanType())]
    return rows.mapInArrow(partial(tasks.route, roles=roles), StructType(rows.schema.fields + added))


def _copies_of_a_row(k: int, keywords: Mapping[str, object], *, is_self_join: bool) -> int:
    """At most: its segments, and the paper's number of substrings for each difference in length."""
    if keywords.get("metric") == "hamming":
        return 2 * (k + 1)
    return k + 1 + sum((k * k - delta * delta) // 2 + k + 1 for delta in range(0 if is_self_join else -k, k + 1))


def _join(copies: DataFrame, expected_copies: int, tasks: Tasks, max_task_rows: int) -> DataFrame:
    buckets = 1 + 2 * expected_copies // max_task_rows
    copies = copies.withColumn("bucket", sql.pmod(sql.xxhash64("key"), sql.lit(buckets)))
    grids = _grids(copies, max_task_rows).cache()
    tiles = grids.select(sql.explode(sql.sequence(sql.lit(1), grids["rows"] * grids["columns"]))).count()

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
        "value",
        "key",
        "is_member",
    )
    left, right = (placed.schema[role].dataType for role in ("member", "probe"))
    schema = StructType(
        [StructField("left", left), StructField("right", right), StructField("distance", IntegerType())]
    )
    return placed.repartitionById(max(tiles, 1), "tile").mapInArrow(tasks.join_tile, schema)


def _grids(copies: DataFrame, max_task_rows: int) -> DataFrame:
    """For each bucket that can hold a pair: the rows and columns of its grid, and the number of its first tile."""
    is_member, members, probes = sql.col("is_member"), sql.col("members"), sql.col("probes")
    sizes = copies.groupBy("bucket").agg(
        sql.count_if(is_member).alias("members"), sql.count_if(~is_member).alias("probes")
    )
    room = sql.lit(int(max_task_rows * _FILL))

    def parts(own: Column, other: Column) -> Column:
        return sql.when(own + other <= max_task_rows, 1).otherwise(sql.ceil(own / (room - sql.least(other, room / 2))))

    grids = sizes.where((members > 0) & (probes > 0)).select(
        "bucket", parts(members, probes).alias("rows"), parts(probes, members).alias("columns")
    )
    # There is a row for each bucket, and so few enough for one task to number.
    earlier = Window.partitionBy(sql.col("bucket") < 0).orderBy("bucket").rowsBetween(Window.unboundedPreceding, -1)
    return grids.withColumn(
        "first_tile", sql.coalesce(sql.sum(sql.col("rows") * sql.col("columns")).over(earlier), sql.lit(0))
    )
