"""The join of two frames."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, overload

from ._frames import Library, like, opened
from ._join import all_pairs
from ._options import Merging, MergingColumns, Options
from ._results import Measures
from ._sides import Picker
from ._typing import ArrowStream, ArrowTable, Frame, Limits, Names, Unpack


def _suffixed(name: Any, suffix: str) -> Any:
    """Under a MultiIndex, the first level gets it."""
    return (f"{name[0]}{suffix}", *name[1:]) if isinstance(name, tuple) and name else f"{name}{suffix}"


def _with_suffixes(sides: Sequence[list[Any]], added: Sequence[str], suffixes: Sequence[str | None]) -> list[Any]:
    """Both sides' names, where those that another part of the result has too get their side's suffix."""
    if isinstance(suffixes, str) or len(suffixes) != 2:
        raise TypeError(f'suffixes must be two strings, such as ("_x", "_y"), not {suffixes!r}')
    clashes = {*added, *(set(sides[0]) & set(sides[1]))}
    renamed = [
        [_suffixed(name, suffix) if suffix and name in clashes else name for name in names]
        for names, suffix in zip(sides, suffixes, strict=True)
    ]
    # A frame may have one name twice already, which is no new clash.
    changes = {(side, *change) for side in (0, 1) for change in zip(sides[side], renamed[side], strict=True)}
    counts = Counter([*added, *(new for _, _, new in changes)])
    if repeated := [name for name, count in counts.items() if count > 1]:
        raise ValueError(f"the result would have the columns {repeated} twice; give other suffixes")
    return [*renamed[0], *renamed[1]]


def with_extracted(table: Library, picker: Picker) -> Library:
    """The table, followed by the columns that were extracted from it."""
    if not picker.extracted:
        return table
    parts = [table.of_texts(cells.to_list()) for cells in picker.extracted.values()]
    return type(table)(table.side_by_side([table.frame, *parts], [*table.names(), *picker.extracted]))


def _carried(picker: Picker, model: Library) -> Library:
    """What the result has of one side, in the library of `model`. A level of the index that was named comes too."""
    return with_extracted(like(model, picker.table.with_levels(picker.used())), picker)


@overload
def merge(left: Frame, right: object = None, **keywords: Unpack[MergingColumns]) -> Frame: ...
@overload
def merge(left: ArrowStream, right: object = None, **keywords: Unpack[MergingColumns]) -> ArrowTable: ...
def merge(
    left: Any,
    right: object = None,
    *,
    on: Names = None,
    left_on: Names = None,
    right_on: Names = None,
    compare: Limits | None = None,
    k: float | None = None,
    block: Names = None,
    right_block: Names = None,
    weight: Hashable = None,
    right_weight: Hashable = None,
    extract: Mapping[str, str] | None = None,
    right_extract: Mapping[str, str] | None = None,
    rows: bool = False,
    suffixes: tuple[str | None, str | None] = ("_x", "_y"),
    **keywords: Unpack[Merging],
) -> Any:
    """Joins two pandas, Polars or Arrow tables on similar values, or `left` with itself.

    The result is of the left one's kind, and a pyarrow Table for a DuckDB relation or a stream. It has the
    columns of both, then `distance`, and `similarity` if that was asked for. What an unmatched row lacks is
    null, so pandas' integers and booleans then become their nullable types. With how="semi" or "anti" it
    has only the left columns. As in `pandas.merge`, it has a new index.

    on (or left_on), right_on
        The column to compare, or a level of the index. A list of several is joined by spaces.
    compare
        In place of `on`, a limit for each of several columns: an int is the most edits, a float the least
        similarity, and a str is as for the program, such as "0.7:trigram" or "1:number". A key may be a
        tuple of a left and a right name. The result then has `agree`, `score`, and a `distance_` for each
        column, which is null where it does not agree.
    min_probability
        With `compare`: the least probability of a pair, such as 0.5. The weights are learnt from the input.
    agree, min_score
        With `compare`: the fewest columns that must agree, and the least score.
    block, right_block, weight, right_weight
        As in `self_join`, but the names of columns. The right ones are the left's by default.
    extract, right_extract
        New columns that hold a part of another, such as {"cb": "sequence[1:16]", "umi": r"id~UMI:(\\w+)"}.
    rows
        Adds `left_row` and `right_row`, which are positions from 0.
    suffixes
        Added to the left and right names that would clash, as in `pandas.merge`.

    `help(passjoin_rs)` and `help(passjoin_rs.self_join)` have the other keywords.
    """
    options = Options.for_join(k, keywords, Merging, 1 if right is None else 2, compare)
    if on is not None and left_on is not None:
        raise TypeError("left_on is another name for on; give one of them")
    on = left_on if on is None else on
    table = opened(left, "left")
    pickers = [Picker("left", table, options, extract)]
    # Only the weights of the rows that are chosen among are read.
    sides = [pickers[0].side(on, compare, block, weight if right is None else None)]
    if right is not None:
        if block is None and right_block is not None:
            raise ValueError("right_block needs block, the left columns that must agree with it")
        pickers.append(Picker("right", table if right is left else opened(right, "right"), options, right_extract))
        sides.append(
            pickers[1].side(
                on if right_on is None else right_on,
                compare,
                block if right_block is None else right_block,
                weight if right_weight is None else right_weight,
            )
        )
    elif any(given is not None for given in (right_on, right_block, right_weight, right_extract)):
        raise ValueError("right_on, right_block, right_weight and right_extract need a right table")

    measures = all_pairs(sides, options, [picker.table.excerpt for picker in pickers])
    positions = {"left_row": measures.pop("left"), "right_row": measures.pop("right")}
    carried = [_carried(pickers[0], table)]
    if options.given.get("how") in ("semi", "anti"):
        del positions["right_row"]
        measures.clear()
    else:
        carried.append(carried[0] if right is None else _carried(pickers[1], table))
    taken = [side.take(places) for side, places in zip(carried, positions.values(), strict=False)]
    if not rows and not measures:
        return table.finish(taken[0])

    leading = positions if rows else {}
    own_names = [carried[0].names(), carried[1].names() if measures else []]
    names = [*leading, *_with_suffixes(own_names, [*leading, *measures], suffixes), *measures]
    before, after = ([table.of_numbers(Measures(columns))] if columns else [] for columns in (leading, measures))
    return table.finish(table.side_by_side([*before, *taken, *after], names))
