"""The little that `merge` and `dedupe` ask of a frame, for each library.

narwhals would cover all three, but it cannot take rows with gaps and keep their types.
"""

import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ._inputs import is_from
from ._results import Integers, Table

# A chunk of Arrow's strings ends at 2 GiB, and a join repeats rows.
_CHUNK_ROWS = 1 << 16


class _Pandas:
    def take(self, frame: Any, rows: Integers) -> Any:
        if not (rows < 0).any():
            return frame.take(rows).reset_index(drop=True)
        # NumPy's integers would become floats and lose digits, and its booleans objects.
        frame = frame.reset_index(drop=True)
        for at, dtype in enumerate(frame.dtypes):
            if isinstance(dtype, np.dtype) and dtype.kind in "iub":
                frame.isetitem(at, frame.iloc[:, at].convert_dtypes())
        return frame.reindex(rows).reset_index(drop=True)

    def keep(self, frame: Any, rows: Integers) -> Any:
        return frame.take(rows)

    def convert(self, table: Table) -> Any:
        return table.to_pandas()

    def side_by_side(self, frames: Sequence[Any], names: Sequence[Sequence[Any]]) -> Any:
        renamed = [frame.set_axis(own, axis=1) for frame, own in zip(frames, names, strict=True)]
        return sys.modules["pandas"].concat(renamed, axis=1)


class _Polars:
    def take(self, frame: Any, rows: Integers) -> Any:
        polars = sys.modules["polars"]
        return frame.select(polars.all().gather(polars.Series(rows).replace(-1, None).cast(polars.get_index_type())))

    keep = take

    def convert(self, table: Table) -> Any:
        return table.to_polars()

    def side_by_side(self, frames: Sequence[Any], names: Sequence[Sequence[Any]]) -> Any:
        named = (pair for frame, own in zip(frames, names, strict=True) for pair in zip(own, frame, strict=True))
        return sys.modules["polars"].DataFrame([series.alias(name) for name, series in named])


def _without_views(kind: Any) -> Any:
    """pyarrow cannot take from views, which is what Polars' strings are, at any depth."""
    pyarrow = sys.modules["pyarrow"]
    fields = [kind.field(at).with_type(_without_views(kind.field(at).type)) for at in range(kind.num_fields)]
    if pyarrow.types.is_struct(kind):
        return pyarrow.struct(fields)
    if pyarrow.types.is_map(kind):
        return pyarrow.map_(*fields[0].type, kind.keys_sorted)
    if pyarrow.types.is_large_list(kind):
        return pyarrow.large_list(*fields)
    if pyarrow.types.is_list(kind) or pyarrow.types.is_fixed_size_list(kind):
        return pyarrow.list_(*fields, getattr(kind, "list_size", -1))
    return {"string_view": pyarrow.large_string(), "binary_view": pyarrow.large_binary()}.get(str(kind), kind)


class _Arrow:
    def take(self, frame: Any, rows: Integers) -> Any:
        pyarrow = sys.modules["pyarrow"]
        parts = np.split(rows, range(_CHUNK_ROWS, len(rows), _CHUNK_ROWS))
        places = pyarrow.chunked_array([pyarrow.array(part, mask=part < 0) for part in parts])
        columns = [cells.cast(_without_views(cells.type)).take(places).cast(cells.type) for cells in frame.columns]
        return pyarrow.Table.from_arrays(columns, schema=frame.schema)

    keep = take

    def convert(self, table: Table) -> Any:
        return table.to_arrow()

    def side_by_side(self, frames: Sequence[Any], names: Sequence[Sequence[Any]]) -> Any:
        pyarrow, fields = sys.modules["pyarrow"], (field for frame in frames for field in frame.schema)
        named = zip(fields, (name for own in names for name in own), strict=True)
        schema = pyarrow.schema([field.with_name(name).with_nullable(True) for field, name in named])
        return pyarrow.Table.from_arrays([column for frame in frames for column in frame.columns], schema=schema)


Library = _Pandas | _Polars | _Arrow


def opened(frame: Any, name: str) -> tuple[Any, Library]:
    """The frame, and its library. A stream of Arrow batches is read into a table."""
    if is_from("pandas", frame, "DataFrame"):
        return frame, _Pandas()
    if is_from("polars", frame, "DataFrame"):
        return frame, _Polars()
    is_column = is_from("pandas", frame, "Series") or is_from("polars", frame, "Series")
    if not is_column and not is_from("pyarrow", frame, "ChunkedArray") and hasattr(frame, "__arrow_c_stream__"):
        import pyarrow

        return pyarrow.table(frame), _Arrow()
    remedy = "call its collect()" if hasattr(frame, "collect") else "for single columns there are join and cluster"
    remedy = "make one of it" if isinstance(frame, Mapping) else remedy
    raise TypeError(f"{name} must be a pandas, Polars or Arrow table, not a {type(frame).__name__}; {remedy}")
