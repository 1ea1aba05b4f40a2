"""The little that `merge`, `label` and `dedupe` ask of a frame, for each library.

narwhals would cover all three, but it cannot take rows with gaps and keep their types.
"""

import sys
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from . import _native
from ._inputs import is_from
from ._objects import is_null
from ._results import Table
from ._typing import Integers
from ._watcher import Excerpt

# What Polars takes for a cell, at least if it holds text.
_POLARS_CELL_BYTES = 16


class Library(ABC):
    """One frame, with the ways of its library. The methods that are given a frame take one of that library."""

    def __init__(self, frame: Any) -> None:
        self.frame = frame

    def names(self) -> list[Any]:
        return list(self.frame.columns)

    def levels(self) -> list[Any]:
        """The names of the index's levels, which can be used as columns."""
        return []

    def column(self, name: Any) -> Any:
        return self.frame[name]

    def at(self, place: int) -> Any:
        return self.frame[self.names()[place]]

    def with_levels(self, used: Sequence[Any]) -> "Library":
        """The frame with these levels of its index as columns."""
        return self

    def excerpt(self, positions: list[int]) -> Excerpt:
        """Every cell of some rows, as text."""
        some = type(self)(self.keep(np.array(positions, np.int64)))
        columns = [_texts(some.at(place)) for place in range(len(self.names()))]
        return [*map(str, self.names())], [[cells[row] for cells in columns] for row in range(len(positions))]

    def finish(self, result: Any, has_same_rows: bool = False) -> Any:
        """The result as the caller gets it. It may have a row for each of this frame's."""
        return result

    @abstractmethod
    def take(self, rows: Integers) -> Any:
        """A new frame of these rows, in which -1 gives nulls."""

    def keep(self, rows: Integers) -> Any:
        """These rows as they are, with their labels."""
        return self.take(rows)

    @abstractmethod
    def of_numbers(self, table: Table) -> Any: ...

    @abstractmethod
    def of_texts(self, texts: list[str | None]) -> Any:
        """A frame of one column."""

    @abstractmethod
    def of_arrow(self, table: Any) -> Any: ...

    @abstractmethod
    def to_arrow(self) -> Any: ...

    @abstractmethod
    def side_by_side(self, frames: Sequence[Any], names: Sequence[Any]) -> Any:
        """The columns of all `frames`, under new `names`."""

    @abstractmethod
    def with_counts(self, frame: Any, name: Any, counts: Integers) -> Any:
        """`frame` with a new column, or with one replaced in its own type if that holds the counts."""


def _texts(cells: Any) -> list[str | None]:
    try:
        items = cells.to_pylist() if hasattr(type(cells), "to_pylist") else cells.to_list()
    except (OverflowError, ValueError):
        # Python has no object for an infinite date, for one.
        return [None] * len(cells)
    return [None if is_null(item) else str(item).encode(errors="replace").decode() for item in items]


class _Pandas(Library):
    def levels(self) -> list[Any]:
        return [name for name in self.frame.index.names if name is not None]

    def column(self, name: Any) -> Any:
        return self.at(self.names().index(name)) if name in self.names() else self.frame.index.get_level_values(name)

    def at(self, place: int) -> Any:
        return self.frame.iloc[:, place]

    def with_levels(self, used: Sequence[Any]) -> Library:
        levels = [name for name in self.levels() if name in used and name not in self.names()]
        return _Pandas(self.frame.reset_index(levels)) if levels else self

    def finish(self, result: Any, has_same_rows: bool = False) -> Any:
        return result.set_axis(self.frame.index) if has_same_rows else result

    def take(self, rows: Integers) -> Any:
        pandas = sys.modules["pandas"]
        has_gaps = bool((rows < 0).any())

        def taken(cells: Any) -> Any:
            if isinstance(cells.dtype, pandas.ArrowDtype):
                from ._arrow_rows import taken

                return pandas.Series(pandas.arrays.ArrowExtensionArray(taken(cells.array.__arrow_array__(), rows)))
            if has_gaps and isinstance(cells.dtype, np.dtype) and cells.dtype.kind in "iub":
                # NumPy's integers would become floats and lose digits, and its booleans objects.
                cells = cells.convert_dtypes()
            values = cells.array.take(rows, allow_fill=has_gaps)
            return pandas.Series(values, dtype=cells.dtype if cells.dtype == object else None, copy=False)

        columns = {place: taken(self.at(place)) for place in range(self.frame.shape[1])}
        result = pandas.DataFrame(columns, index=pandas.RangeIndex(len(rows)), copy=False)
        return result.set_axis(self.frame.columns, axis=1).__finalize__(self.frame)

    def keep(self, rows: Integers) -> Any:
        if any(isinstance(kind, sys.modules["pandas"].ArrowDtype) for kind in self.frame.dtypes):
            return self.take(rows).set_axis(self.frame.index.take(rows))
        return self.frame.take(rows)

    def of_numbers(self, table: Table) -> Any:
        return table.to_pandas()

    def of_texts(self, texts: list[str | None]) -> Any:
        return sys.modules["pandas"].DataFrame({"text": texts})

    def of_arrow(self, table: Any) -> Any:
        frame = table.to_pandas(ignore_metadata=True, integer_object_nulls=True)
        for place, cells in enumerate(table.columns):
            # Whole numbers with nulls would otherwise be objects, or floats that lose digits.
            if cells.null_count and str(cells.type).startswith(("int", "uint", "bool")):
                frame.isetitem(place, frame.iloc[:, place].convert_dtypes())
        return frame

    def to_arrow(self) -> Any:
        import pyarrow

        def converted(cells: Any) -> Any:
            try:
                return pyarrow.array(cells)
            except (pyarrow.ArrowException, OverflowError):
                # Arrow has no type for a column of numbers and text together.
                return pyarrow.array(_texts(cells), pyarrow.string())

        columns = [converted(self.at(place)) for place in range(self.frame.shape[1])]
        return pyarrow.Table.from_arrays(columns, [*map(str, self.names())])

    def side_by_side(self, frames: Sequence[Any], names: Sequence[Any]) -> Any:
        pandas = sys.modules["pandas"]
        whole = pandas.concat([frame.reset_index(drop=True) for frame in frames], axis=1, ignore_index=True)
        depth = self.frame.columns.nlevels
        padded = [name if isinstance(name, tuple) else (name, *[""] * (depth - 1)) for name in names]
        if depth > 1 and all(len(name) == depth for name in padded):
            return whole.set_axis(pandas.MultiIndex.from_tuples(padded), axis=1)
        return whole.set_axis(pandas.Index(names, tupleize_cols=False), axis=1)

    def with_counts(self, frame: Any, name: Any, counts: Integers) -> Any:
        frame = frame.copy()
        values = sys.modules["pandas"].Series(counts, index=frame.index)
        if name in self.names() and frame[name].dtype.kind in "iuf":
            with suppress(TypeError, ValueError):
                same = values.astype(frame[name].dtype)
                values = same if (same.to_numpy() == counts).all() else values
        frame[name] = values.array
        return frame


class _Polars(Library):
    def __init__(self, frame: Any) -> None:
        self._is_lazy = is_from("polars", frame, "LazyFrame")
        super().__init__(frame.collect() if self._is_lazy else frame)

    def finish(self, result: Any, has_same_rows: bool = False) -> Any:
        return result.lazy() if self._is_lazy else result

    def take(self, rows: Integers) -> Any:
        polars = sys.modules["polars"]
        # Polars ends the process when memory runs out.
        _native.need_room(len(rows) * (self.frame.width + 1) * _POLARS_CELL_BYTES)
        places = polars.Series(rows).replace(-1, None).cast(polars.get_index_type())
        return polars.DataFrame([cells.gather(places) for cells in self.frame])

    def of_numbers(self, table: Table) -> Any:
        return table.to_polars()

    def of_texts(self, texts: list[str | None]) -> Any:
        polars = sys.modules["polars"]
        return polars.DataFrame({"text": polars.Series(texts, dtype=polars.String)})

    def of_arrow(self, table: Any) -> Any:
        return sys.modules["polars"].DataFrame(table)

    def to_arrow(self) -> Any:
        return self.frame.to_arrow()

    def side_by_side(self, frames: Sequence[Any], names: Sequence[Any]) -> Any:
        columns = (cells for frame in frames for cells in frame)
        return sys.modules["polars"].DataFrame([cells.alias(name) for cells, name in zip(columns, names, strict=True)])

    def with_counts(self, frame: Any, name: Any, counts: Integers) -> Any:
        values = sys.modules["polars"].Series(name, counts)
        if name in self.names() and frame[name].dtype.is_numeric():
            same = values.cast(frame[name].dtype, strict=False)
            values = same if same.cast(values.dtype).equals(values) else values
        return frame.with_columns(values)


class _Arrow(Library):
    def names(self) -> list[Any]:
        return list(self.frame.column_names)

    def at(self, place: int) -> Any:
        return self.frame.column(place)

    def take(self, rows: Integers) -> Any:
        from ._arrow_rows import taken

        pyarrow = sys.modules["pyarrow"]
        columns = [taken(cells, rows) for cells in self.frame.columns]
        fields = [field.with_type(cells.type) for field, cells in zip(self.frame.schema, columns, strict=True)]
        return pyarrow.Table.from_arrays(columns, schema=pyarrow.schema(fields, self.frame.schema.metadata))

    def of_numbers(self, table: Table) -> Any:
        return table.to_arrow()

    def of_texts(self, texts: list[str | None]) -> Any:
        pyarrow = sys.modules["pyarrow"]
        return pyarrow.table({"text": pyarrow.array(texts, pyarrow.string())})

    def of_arrow(self, table: Any) -> Any:
        return table

    def to_arrow(self) -> Any:
        return self.frame

    def side_by_side(self, frames: Sequence[Any], names: Sequence[Any]) -> Any:
        pyarrow = sys.modules["pyarrow"]
        fields = (field for frame in frames for field in frame.schema)
        renamed = [field.with_name(name).with_nullable(True) for field, name in zip(fields, names, strict=True)]
        columns = [cells for frame in frames for cells in frame.columns]
        return pyarrow.Table.from_arrays(columns, schema=pyarrow.schema(renamed))

    def with_counts(self, frame: Any, name: Any, counts: Integers) -> Any:
        pyarrow = sys.modules["pyarrow"]
        values = pyarrow.array(counts)
        if name not in self.names():
            return frame.append_column(name, values)
        with suppress(pyarrow.ArrowException):
            same = values.cast(frame[name].type)
            values = same if same.cast(values.type).equals(values) else values
        return frame.set_column(self.names().index(name), name, values)


def opened(frame: Any, name: str) -> Library:
    """A lazy frame is collected, and a stream of Arrow batches is read into a table."""
    if is_from("pandas", frame, "DataFrame"):
        return _Pandas(frame)
    if is_from("polars", frame, "DataFrame", "LazyFrame"):
        return _Polars(frame)
    is_column = is_from("pandas", frame, "Series") or is_from("polars", frame, "Series")
    if not is_column and not is_from("pyarrow", frame, "ChunkedArray") and hasattr(frame, "__arrow_c_stream__"):
        import pyarrow

        return _Arrow(pyarrow.table(frame))
    remedy = "make one of it" if isinstance(frame, Mapping) else "for single columns there are join and cluster"
    raise TypeError(f"{name} must be a pandas, Polars or Arrow table, not a {type(frame).__name__}; {remedy}")


def like(model: Library, other: Library) -> Library:
    """`other` in the library of `model`."""
    return other if type(other) is type(model) else type(model)(model.of_arrow(other.to_arrow()))
