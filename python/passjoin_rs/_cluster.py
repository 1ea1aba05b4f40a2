"""Groups of strings or of rows."""

import warnings
from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from . import _native
from ._frames import opened
from ._inputs import Side
from ._merge import Frame, Names
from ._options import Grouping, Options
from ._progress import watched
from ._results import Clusters
from ._sides import Given, of_frames, of_strings

if TYPE_CHECKING:
    from typing_extensions import Unpack

Method = Literal["components", "star", "directional"]

# A group is suspect if it has this many distinct values, and this share of all the rows.
_CHAINED_VALUES = 50
_CHAINED_SHARE = 0.05


def _clusters(side: Side, options: Options, method: Method) -> Clusters:
    with watched(options) as tick:
        return Clusters(*(column.astype(np.int64) for column in _native.cluster(side, options.native(), method, tick)))


def cluster(
    strings: Any,
    k: float | None = None,
    *,
    method: Method = "components",
    block: Any = None,
    weight: Any = None,
    compare: Mapping[Any, float] | None = None,
    **keywords: "Unpack[Grouping]",
) -> Clusters:
    """Groups the `strings` that match.

    method
        "components" follows chains of matches, so two strings of a group can be far apart. "star" takes
        the commonest unassigned value with its unassigned matches, and repeats. "directional" follows
        chains too, but a takes b only if count(a) > ratio * (count(b) - 1).
    ratio
        The default is 2, which is UMI-tools' rule. 1 is swarm's.
    weight
        How many times each string counts.
    compare, agree, min_score
        As in `merge`. `strings` is then a table, and `block` and `weight` name its columns.

    `help(passjoin_rs)` has the matching keywords, and `block` is as in `self_join`.
    """
    options = Options.read(k, keywords, Grouping, compare=compare)
    if compare is None:
        (side,) = of_strings([Given("strings", strings, block, weight)], options)
    else:
        (side,) = of_frames([Given("the table", opened(strings, "strings")[0], block, weight)], compare, options)
    return _clusters(side, options, method)


def dedupe(
    frame: Frame,
    on: Names = None,
    *,
    compare: Mapping[Any, float] | None = None,
    k: float | None = None,
    method: Method = "components",
    block: Names = None,
    weight: Hashable = None,
    **keywords: "Unpack[Grouping]",
) -> Frame:
    """One row for each group of a pandas, Polars or Arrow table: the first that has its commonest value.

    The rows keep their order, and pandas' labels. Columns are named as in `merge`, and the other
    keywords are those of `cluster`. It warns if chains of matches merged much of the table.
    """
    options = Options.read(k, keywords, Grouping, compare=compare)
    table, library = opened(frame, "frame")
    (side,) = of_frames([Given("frame", table, block, weight, on)], compare, options)
    groups = _clusters(side, options, method)
    _warn_of_chains(groups, side, method)
    kept: Frame = library.keep(table, np.flatnonzero(groups.representative == np.arange(len(groups))))
    return kept


def _warn_of_chains(groups: Clusters, side: Side, method: Method) -> None:
    size = groups.cluster_size.max(initial=0)
    if size < max(_CHAINED_VALUES, _CHAINED_SHARE * len(groups)):
        return
    is_inside = groups.cluster == groups.cluster[groups.cluster_size.argmax()]
    rows = zip(is_inside, *(column.to_list() for column in side.columns), strict=True)
    if len({row for row in rows if row[0]}) >= _CHAINED_VALUES:
        remedy = "a tighter threshold" if method == "star" else 'method="star", or a tighter threshold'
        share = f"{size:,} rows ({size / len(groups):.0%})"
        warnings.warn(f"{share} fell into one group, of which only one row is kept; try {remedy}", stacklevel=3)
