"""Results, and their way into tables."""

from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._typing import Integers

_Result = TypeVar("_Result", bound="Table")


def _gaps(column: NDArray[Any]) -> NDArray[np.bool_]:
    gaps: NDArray[np.bool_] = np.isnan(column) if column.dtype.kind == "f" else column < 0
    return gaps


class Table:
    """Columns by name, in which -1 and NaN stand for a null."""

    # The labels of a pandas input that has a row for each of these.
    _labels = None

    def _columns(self) -> dict[str, NDArray[Any]]:
        return {name: column for name, column in vars(self).items() if isinstance(column, np.ndarray)}

    def __len__(self) -> int:
        return len(next(iter(self._columns().values())))

    def to_pandas(self) -> Any:
        """A pandas DataFrame. What an unmatched row lacks is missing.

        A result that has one row for each row of a pandas input has that input's index.
        """
        import pandas

        def nullable(column: NDArray[Any]) -> Any:
            has_gaps = column.dtype.kind == "i" and _gaps(column).any()
            return pandas.arrays.IntegerArray(column, _gaps(column)) if has_gaps else column

        columns = {name: nullable(column) for name, column in self._columns().items()}
        return pandas.DataFrame(columns, index=self._labels)

    def to_polars(self) -> Any:
        """A Polars DataFrame. What an unmatched row lacks is null."""
        import polars

        _native.need_room(sum(column.nbytes for column in self._columns().values()))
        columns = (polars.Series(name, column, nan_to_null=True) for name, column in self._columns().items())
        return polars.DataFrame(
            [series.replace(-1, None) if series.dtype.is_signed_integer() else series for series in columns]
        )

    def to_arrow(self) -> Any:
        """A pyarrow Table. What an unmatched row lacks is null."""
        import pyarrow

        columns = self._columns().items()
        return pyarrow.table({name: pyarrow.array(column, mask=_gaps(column)) for name, column in columns})

    def __arrow_c_stream__(self, requested_schema: object | None = None) -> object:
        """The columns of `to_arrow`, for Polars, DuckDB and any other reader of Arrow's streams."""
        columns = self._columns()
        _native.need_room(sum(column.nbytes for column in columns.values()))
        return _native.arrow_table([*columns.items()]).__arrow_c_stream__(requested_schema)


def labelled(result: _Result, labels: Any) -> _Result:
    """Gives `result` the index of its input, if that has one."""
    if labels is not None:
        vars(result)["_labels"] = labels
    return result


class Measures(Table):
    """The columns that `merge` and `label` add."""

    def __init__(self, columns: dict[str, NDArray[Any]]) -> None:
        vars(self).update(columns)


@dataclass(frozen=True, eq=False)
class Pairs(Table):
    """Matching strings, by their positions from 0.

    A row that `how` reports alone has -1 as its other side and its distance, and NaN as its similarity.
    """

    left: Integers
    right: Integers
    distance: Integers
    similarity: NDArray[np.float64] | None = None
    """Only with `min_similarity`, `rank="similarity"` or trigrams."""


@dataclass(frozen=True, eq=False)
class Clusters(Table):
    """The group of each string, in input order."""

    cluster: Integers
    """From 0, in the order of the groups' first strings."""
    cluster_size: Integers
    representative: Integers
    """The position of the group's commonest value, the earliest on a tie."""
    total: Integers | None = field(default=None, repr=False)
    """Only with `total=True`: the sum of the group's weights, or its number of rows."""
