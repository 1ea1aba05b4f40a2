"""Groups of strings or of rows."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, overload

import numpy as np

from . import _native
from ._frames import opened
from ._inputs import is_table
from ._merge import with_extracted
from ._options import Deduping, DedupingColumns, Grouping, Options
from ._results import Clusters, Measures, labelled
from ._sides import Given, Picker, Side, labels_of, of_strings
from ._typing import ArrowStream, ArrowTable, Frame, Limits, Names, Unpack
from ._watcher import RowSource, reporting, warn, watched


def _groups(side: Side, options: Options, command: str, sources: Sequence[RowSource] = ()) -> tuple[Clusters, Any]:
    """Each row's group, and for `label` the value that stands for each group."""
    with reporting(options) as save, watched(options, sources) as watcher:
        found = _native.groups(side, options.native(), command, watcher)
        save(found["report"])
    totals = found["total"]
    if totals is not None:
        if totals.max(initial=0) > np.iinfo(np.int64).max:
            raise OverflowError("a group's total does not fit in 63 bits; scale the weights down")
        totals = totals.astype(np.int64)[found["cluster"]]
    return Clusters(found["cluster"], found["cluster_size"], found["representative"], totals), found.get("value")


def cluster(
    strings: Any,
    k: float | None = None,
    *,
    on: Names = None,
    compare: Limits | None = None,
    block: Any = None,
    weight: Any = None,
    extract: Mapping[str, str] | None = None,
    **keywords: Unpack[Grouping],
) -> Clusters:
    """Groups the `strings` that match. With `on` or `compare`, it groups the rows of a table.

    method
        "components", the default, follows chains of matches, so two strings of a group can be far apart.
        "star" takes the commonest unassigned value with its unassigned matches, and repeats. "directional"
        follows chains too, but a takes b only if count(a) > ratio * (count(b) - 1). "average" merges two
        groups only if a fifth of the pairs between them match, and is the default with `min_probability`.
    ratio
        The default is 2, which is UMI-tools' rule. 1 is swarm's.
    weight
        How many times each string counts.
    total
        Also give the sum of each group's weights, or its number of rows.
    on, compare, agree, min_probability, min_score, extract
        As in `merge`. `block` and `weight` then name columns of the table.

    `help(passjoin_rs)` has the matching keywords, and `block` is as in `self_join`.
    """
    options = Options.for_groups(k, keywords, Grouping, compare)
    if on is None and compare is None and extract is None:
        if is_table(strings):
            raise TypeError('strings must be one column, not a table; name its column with on="name"')
        (side,) = of_strings([Given("strings", strings, block, weight)])
        groups, _ = _groups(side, options, "cluster")
    else:
        picker = Picker("the table", opened(strings, "strings"), options, extract)
        groups, _ = _groups(picker.side(on, compare, block, weight), options, "cluster", [picker.table.excerpt])
    return labelled(groups, labels_of(strings))


def _unused(name: Any, taken: Sequence[Any]) -> Any:
    """`name`, or that with the first number from 2 that is free, as the program names its columns."""
    choices = (name if copy == 1 else f"{name}_{copy}" for copy in range(1, len(taken) + 2))
    return next(choice for choice in choices if choice not in taken)


@overload
def dedupe(frame: Frame, on: Names = None, **keywords: Unpack[DedupingColumns]) -> Frame: ...
@overload
def dedupe(frame: ArrowStream, on: Names = None, **keywords: Unpack[DedupingColumns]) -> ArrowTable: ...
def dedupe(
    frame: Any,
    on: Names = None,
    *,
    compare: Limits | None = None,
    k: float | None = None,
    block: Names = None,
    weight: Hashable = None,
    extract: Mapping[str, str] | None = None,
    **keywords: Unpack[Deduping],
) -> Any:
    """One row for each group of a pandas, Polars or Arrow table.

    The rows keep their order, and pandas' labels. It warns if chains of matches merged much of the table.

    keep
        The row that stands for a group: "representative", the default, is the first with its commonest value.
        The others are "first", "last", "fullest", and "max:COL" or "min:COL" for a column's name.
    total
        Write the sum of each group's weights into the `weight` column, or else add a column `total`.

    Columns are named as in `merge`, and the other keywords are those of `cluster`.
    """
    options = Options.for_groups(k, keywords, Deduping, compare)
    table = opened(frame, "frame")
    side = Picker("frame", table, options, extract).side(on, compare, block, weight)
    groups, _ = _groups(side, options, "dedupe", [table.excerpt])
    rows = np.flatnonzero(groups.representative == np.arange(len(groups)))
    kept = table.keep(rows)
    if groups.total is not None:
        name = weight if weight is not None and weight in table.names() else _unused("total", table.names())
        kept = table.with_counts(kept, name, groups.total[rows])
    return table.finish(kept)


@overload
def label(table: Frame, on: Names = None, **keywords: Unpack[DedupingColumns]) -> Frame: ...
@overload
def label(table: ArrowStream, on: Names = None, **keywords: Unpack[DedupingColumns]) -> ArrowTable: ...
def label(
    table: Any,
    on: Names = None,
    *,
    compare: Limits | None = None,
    k: float | None = None,
    block: Names = None,
    weight: Hashable = None,
    extract: Mapping[str, str] | None = None,
    **keywords: Unpack[Deduping],
) -> Any:
    """The table with each row's group, as the program's `cluster` prints it.

    It starts with `row` and `cluster`, which both count from 1, `cluster_size`, and `representative`, which
    is the compared value of the row that `dedupe` would keep. A column of the table that has one of those
    names gets `_2`. pandas' index is kept. The keywords are those of `dedupe`.
    """
    options = Options.for_groups(k, keywords, Deduping, compare)
    source = opened(table, "table")
    picker = Picker("table", source, options, extract)
    groups, values = _groups(picker.side(on, compare, block, weight), options, "label", [source.excerpt])
    numbers = {"row": np.arange(1, len(groups) + 1), "cluster": groups.cluster + 1, "cluster_size": groups.cluster_size}
    if groups.total is not None:
        numbers["total"] = groups.total
    representatives = type(source)(source.of_texts(values)).take(groups.cluster)
    carried = with_extracted(source, picker)
    added = [*numbers, "representative"]
    own = [_unused(name, [*added, *carried.names()]) if name in added else name for name in carried.names()]
    for old, new in zip(carried.names(), own, strict=True):
        if old in added:
            warn(f"the result has a column {old!r} of its own, so the table's is now {new!r}")
    parts = [source.of_numbers(Measures(numbers)), representatives, carried.frame]
    return source.finish(source.side_by_side(parts, [*added, *own]), has_same_rows=True)
