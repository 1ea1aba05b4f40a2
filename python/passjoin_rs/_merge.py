"""The join of two frames."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from ._frames import opened
from ._options import Merging, Options
from ._results import Measures
from ._sides import Given, column_names, of_frames
from ._stream import Stream

if TYPE_CHECKING:
    from typing_extensions import Unpack

Frame = TypeVar("Frame")
Names = Hashable | list[Any]


def _with_suffixes(sides: Sequence[list[Any]], added: Sequence[str], suffixes: Sequence[str | None]) -> list[list[Any]]:
    """Each side's names, where those that another part of the result has too get that side's suffix."""
    if isinstance(suffixes, str) or len(suffixes) != 2:
        raise TypeError(f'suffixes must be two strings, such as ("_x", "_y"), not {suffixes!r}')
    clashes = {*added, *(set(sides[0]) & set(sides[1]))}
    renamed = [
        [f"{name}{suffix}" if suffix and name in clashes else name for name in names]
        for names, suffix in zip(sides, suffixes, strict=True)
    ]
    # A frame may have one name twice already, which is no new clash.
    changes = {(side, *change) for side in (0, 1) for change in zip(sides[side], renamed[side], strict=True)}
    counts = Counter([*added, *(new for _, _, new in changes)])
    if repeated := [name for name, count in counts.items() if count > 1]:
        raise ValueError(f"the result would have the columns {repeated} twice; give other suffixes")
    return renamed


def merge(
    left: Frame,
    right: Frame | None = None,
    *,
    on: Names = None,
    right_on: Names = None,
    compare: Mapping[Any, float] | None = None,
    k: float | None = None,
    block: Names = None,
    right_block: Names = None,
    weight: Hashable = None,
    right_weight: Hashable = None,
    suffixes: tuple[str | None, str | None] = ("_x", "_y"),
    **keywords: "Unpack[Merging]",
) -> Frame:
    """Joins two pandas, Polars or Arrow tables on similar values, or `left` with itself.

    The result is of the same kind. It has the columns of both, then `distance`, and `similarity` if
    that was asked for. What an unmatched row lacks is null, so pandas' integers and booleans then become
    their nullable types. With how="semi" or "anti" it has only the left columns.

    on, right_on
        The column to compare. A list of several is joined by spaces.
    compare
        In place of `on`, a limit for each of several columns: an int is the most edits, and a float the
        least similarity. A key may be a tuple of a left and a right name. The result then has `agree`,
        `score`, and a `distance_` for each column, which is null where it does not agree.
    agree, min_score
        With `compare`: the fewest columns that must agree (all by default), and the least score.
    block, right_block, weight, right_weight
        As in `self_join`, but the names of columns. The right ones are the left's by default.
    suffixes
        Added to the left and right names that would clash, as in `pandas.merge`.

    `help(passjoin_rs)` and `help(passjoin_rs.self_join)` have the other keywords.
    """
    options = Options.read(k, keywords, Merging, 1 if right is None else 2, compare)
    left_frame, library = opened(left, "left")
    # Only the weights of the rows that are chosen among are read.
    inputs = [Given("left", left_frame, block, weight if right is None else None, on)]
    if right is not None:
        right_frame, right_library = (left_frame, library) if right is left else opened(right, "right")
        if type(right_library) is not type(library):
            raise TypeError("left and right must be tables of one library; convert one of them")
        if block is None and right_block is not None:
            raise ValueError("right_block needs block, the left columns that must agree with it")
        right_block, right_on = block if right_block is None else right_block, on if right_on is None else right_on
        right_weight = weight if right_weight is None else right_weight
        inputs.append(Given("right", right_frame, right_block, right_weight, right_on))
    elif any(given is not None for given in (right_on, right_block, right_weight)):
        raise ValueError("right_on, right_block and right_weight need a right table")

    stream = Stream(of_frames(inputs, compare, options), options)
    distances = [f"distance_{key[0] if isinstance(key, tuple) else key}" for key in compare or ()]
    if len(set(distances)) < len(distances):
        raise ValueError("compare names a left column twice; compare a copy of it under another name")
    added = ["agree", "score", *distances] if compare else ["distance", "similarity"][: 1 + options.has_similarity]
    frames = [inputs[0].data, inputs[-1].data]
    is_left_only = options.given.get("how") in ("semi", "anti")
    names = [] if is_left_only else _with_suffixes([*map(column_names, frames)], added, suffixes)

    parts = list(stream.parts())
    found = stream.record_pairs(parts, distances) if compare else vars(stream.pairs(parts))
    del parts
    result: Frame = library.take(frames[0], found["left"])
    if not is_left_only:
        measures = library.convert(Measures({name: found[name] for name in added}))
        result = library.side_by_side([result, library.take(frames[1], found["right"]), measures], [*names, added])
    return result
