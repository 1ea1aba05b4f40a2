"""From the caller's Spark frames to rows of an id, a value and block keys."""

from collections.abc import Sequence
from typing import NamedTuple

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as sql
from pyspark.sql import types as kinds

_OFFSET_BYTES = 4
_MOMENTS = (kinds.DateType, kinds.TimestampType, kinds.TimestampNTZType)


class Source(NamedTuple):
    frame: DataFrame
    on: str
    id: str
    blocks: list[str]

    def named(self, name: str) -> Column:
        """A column of this exact name if there is one, whatever dots or backticks are in it."""
        return self.frame["`" + name.replace("`", "``") + "`" if name in self.frame.columns else name]

    def kind(self, name: str) -> kinds.DataType:
        return self.frame.select(self.named(name)).schema[0].dataType


class Size(NamedTuple):
    """The size of a frame that `rows_of` made."""

    rows: int
    mean_length: float
    max_length: int
    # About what its rows take in Arrow's form.
    bytes: int

    @staticmethod
    def of(frame: DataFrame) -> "Size":
        length = sql.coalesce(sql.length("value"), sql.lit(0))
        octets = [sql.sum(sql.octet_length(frame[name].cast("string"))) for name in frame.columns]
        rows, mean, most, *texts = frame.agg(sql.count("*"), sql.avg(length), sql.max(length), *octets).collect()[0]
        return Size(rows, mean or 0, most or 0, sum(text or 0 for text in texts) + _OFFSET_BYTES * rows * len(texts))


def _shared(both: Sequence[kinds.DataType]) -> kinds.DataType | None:
    """The type as which two key columns agree by value. None is text."""
    typed = [kind for kind in both if not isinstance(kind, kinds.StringType)]
    if not typed or len(typed) == len(both) and typed[0] == typed[-1]:
        return typed[0] if typed else None
    if all(isinstance(kind, _MOMENTS) for kind in typed):
        return kinds.TimestampType()
    if all(isinstance(kind, kinds.NumericType) for kind in typed):
        floats = [kind for kind in (kinds.FloatType(), kinds.DoubleType()) if kind in typed]
        digits = max(kind.precision - kind.scale if isinstance(kind, kinds.DecimalType) else 19 for kind in typed)
        return floats[0] if floats else kinds.DecimalType(38, 38 - digits)
    if len(typed) == 1:
        return typed[0]
    names = " and ".join(kind.simpleString() for kind in both)
    raise TypeError(f"block and right_block have the types {names}; cast one of them")


def _typed_key(cells: Column, kind: kinds.DataType) -> Column:
    """Hexadecimal digits, which stay distinct under every fold."""
    value = cells.try_cast(kind)
    if isinstance(kind, kinds.FloatType | kinds.DoubleType):
        value = sql.when(value == 0, sql.abs(value)).when(~sql.isnan(value), value)
    elif isinstance(kind, kinds.TimestampType):
        # As local text, the hour that summer time repeats would be one.
        value = sql.unix_micros(value)
    return sql.hex(value.cast("string").cast("binary"))


def rows_of(sources: Sequence[Source], nulls: Sequence[str]) -> list[DataFrame]:
    """For each source, the columns `id`, `value`, and `block_0` and so on. All but the first are text."""
    if len({len(source.blocks) for source in sources}) > 1:
        raise ValueError("block and right_block must name the same number of columns")
    places = zip(*([source.kind(name) for name in source.blocks] for source in sources), strict=True)
    shared = [_shared(both) for both in places]
    return [_rows(source, shared, nulls) for source in sources]


def _rows(source: Source, shared: Sequence[kinds.DataType | None], nulls: Sequence[str]) -> DataFrame:
    if not isinstance(source.kind(source.on), kinds.StringType):
        raise TypeError(f"column {source.on!r} has type {source.kind(source.on).simpleString()}; cast it to string")
    ids = source.named(source.id)

    def checked(name: str) -> Column:
        cells = source.named(name)
        if not isinstance(source.kind(name), kinds.StringType):
            spelling = sql.regexp_replace(cells.cast("string"), r"(\.0+| 00:00:00)$", "")
            return sql.when(~spelling.isin(*nulls), cells) if nulls else cells
        fault = [sql.lit(f"column {name!r} is not UTF-8 at id "), ids.cast("string"), sql.lit("; decode it again")]
        cells = sql.when(~sql.is_valid_utf8(cells), sql.raise_error(sql.concat(*fault))).otherwise(cells)
        return sql.when(~cells.isin(*nulls), cells) if nulls else cells

    keys = (
        checked(name) if kind is None else _typed_key(checked(name), kind)
        for name, kind in zip(source.blocks, shared, strict=True)
    )
    no_id = sql.raise_error(sql.lit(f"the id column {source.id!r} has a null; give every row an id"))
    return source.frame.select(
        sql.when(ids.isNull(), no_id).otherwise(ids).alias("id"),
        checked(source.on).alias("value"),
        *(key.alias(f"block_{at}") for at, key in enumerate(keys)),
    )
