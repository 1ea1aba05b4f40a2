"""Results, and their way into tables."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]


def _gaps(column: NDArray[Any]) -> NDArray[np.bool_]:
    gaps: NDArray[np.bool_] = np.isnan(column) if column.dtype.kind == "f" else column < 0
    return gaps


class Table:
    """Columns by name, in which -1 and NaN stand for a null."""

    def _columns(self) -> dict[str, NDArray[Any]]:
        return {name: column for name, column in vars(self).items() if column is not None}

    def __len__(self) -> int:
        return len(next(iter(self._columns().values())))

    def to_pandas(self) -> Any:
        """A pandas DataFrame. What an unmatched row lacks is missing."""
        import pandas

        def nullable(column: NDArray[Any]) -> Any:
            has_gaps = column.dtype.kind == "i" and _gaps(column).any()
            return pandas.arrays.IntegerArray(column, _gaps(column)) if has_gaps else column

        return pandas.DataFrame({name: nullable(column) for name, column in self._columns().items()})

    def to_polars(self) -> Any:
        """A Polars DataFrame. What an unmatched row lacks is null."""
        import polars

        columns = (polars.Series(name, column, nan_to_null=True) for name, column in self._columns().items())
        return polars.DataFrame(
            [series.replace(-1, None) if series.dtype.is_integer() else series for series in columns]
        )

    def to_arrow(self) -> Any:
        """A pyarrow Table. What an unmatched row lacks is null."""
        import pyarrow

        columns = self._columns().items()
        return pyarrow.table({name: pyarrow.array(column, mask=_gaps(column)) for name, column in columns})


class Measures(Table):
    """The columns that `merge` adds."""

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
    """Only with `min_similarity`, or `rank="similarity"`."""


@dataclass(frozen=True, eq=False)
class Clusters(Table):
    """The group of each string, in input order."""

    cluster: Integers
    """From 0, in the order of the groups' first strings."""
    cluster_size: Integers
    representative: Integers
    """The position of the group's commonest value, the earliest on a tie."""
