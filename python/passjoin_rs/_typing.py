"""The types of arguments. All of them resolve at run time, whichever libraries are installed."""

import os
import sys
from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

if sys.version_info >= (3, 11):
    from typing import Unpack as Unpack
else:
    from typing_extensions import Unpack as Unpack

if TYPE_CHECKING:
    from pyarrow import Table as ArrowTable
else:
    ArrowTable = Any

__all__ = ["ArrowStream", "ArrowTable", "Frame", "Integers", "Limits", "Names", "Path", "Strings", "Unpack"]


class _DataFrame(Protocol):
    """pandas' and Polars' frames have this method, and Arrow's tables and DuckDB's relations do not."""

    @property
    def pipe(self) -> Any: ...


class ArrowStream(Protocol):
    """A pyarrow table or reader, a DuckDB relation, or anything else that offers Arrow's batches."""

    @property
    def __arrow_c_stream__(self) -> Any: ...


Frame = TypeVar("Frame", bound=_DataFrame)
Strings = Iterable[Any] | ArrowStream
Names = Hashable | list[Any]
Limits = Mapping[Any, float | str]
Path = str | os.PathLike[str]
Integers = NDArray[np.int64]
