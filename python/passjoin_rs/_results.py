"""Results, and their way into tables."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]


class _Table:
    def _columns(self) -> dict[str, NDArray[Any]]:
        return {name: column for name, column in vars(self).items() if column is not None}

    def __len__(self) -> int:
        return len(next(iter(self._columns().values())))

    def to_pandas(self) -> Any:
        """A pandas DataFrame. What an unmatched row lacks is missing."""
        import pandas

        def nullable(column: NDArray[Any]) -> Any:
            return pandas.arrays.IntegerArray(column, column < 0) if (column < 0).any() else column

        return pandas.DataFrame({name: nullable(column) for name, column in self._columns().items()})

    def to_polars(self) -> Any:
        """A Polars DataFrame. What an unmatched row lacks is null."""
        import polars

        table = polars.DataFrame(self._columns(), nan_to_null=True)
        return table.select(polars.when(polars.col(name) >= 0).then(polars.col(name)) for name in table.columns)

    def to_arrow(self) -> Any:
        """A pyarrow Table. What an unmatched row lacks is null."""
        import pyarrow

        columns = self._columns().items()
        return pyarrow.table({name: pyarrow.array(column, mask=~(column >= 0)) for name, column in columns})


@dataclass(frozen=True, eq=False)
class Pairs(_Table):
    """Matching strings, by their positions from 0.

    A row that `how` reports alone has -1 as its other side and its distance, and NaN as its similarity.
    """

    left: Integers
    right: Integers
    distance: Integers
    similarity: NDArray[np.float64] | None = None
    """Only with `min_similarity`."""


@dataclass(frozen=True, eq=False)
class Clusters(_Table):
    """The group of each string, in input order."""

    cluster: Integers
    """From 0, in the order of the groups' first strings."""
    cluster_size: Integers
    representative: Integers
    """The position of the group's commonest value, the earliest on a tie."""
