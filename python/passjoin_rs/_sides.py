"""Puts together what a join reads of each input: its compared columns, its keys and its weights."""

from collections.abc import Iterable, Mapping, Sequence, Sized
from difflib import get_close_matches
from typing import Any, NamedTuple

from ._inputs import Cells, Side, as_column, column, read, weights
from ._native import Column
from ._options import Options
from ._typed import by_value

_PREFIXES = ("", "right_")


class Given(NamedTuple):
    """One input as the caller gave it. `block` and `weight` are columns for strings, and names for a frame."""

    name: str
    data: Any
    block: Any = None
    weight: Any = None
    on: Any = None


def _is_column(value: object) -> bool:
    has_arrow = hasattr(value, "__arrow_c_stream__") or hasattr(value, "__arrow_c_array__")
    return has_arrow or isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _keys(block: Any, name: str, rows: int, nulls: Sequence[str]) -> list[Cells]:
    """A tuple of columns is several keys."""
    if isinstance(block, list) and block and all(_is_column(key) for key in block):
        is_square = all(isinstance(key, Sized) and not isinstance(key, tuple) and len(key) == rows for key in block)
        if is_square or len(block) != rows:
            raise TypeError(f"{name} is a list of columns; give several keys as a tuple: {name}=(a, b)")
    is_several = isinstance(block, tuple) and any(map(_is_column, block))
    keys = [read(key, name, nulls) for key in (block if is_several else () if block is None else (block,))]
    for key in keys:
        if len(key) != rows:
            raise ValueError(f"{name} has {len(key)} keys for {rows} strings; give one value for each")
    return keys


def _aligned(sides: Sequence[Sequence[Cells]], name: str, options: Options, *, is_key: bool) -> list[list[Column]]:
    """Each side's columns, where those in the same place agree by value."""
    if len({len(columns) for columns in sides}) > 1:
        raise ValueError(f"{name} and right_{name} must have the same number of columns")
    places = [by_value(place, name, options.nulls, is_key=is_key) for place in zip(*sides, strict=True)]
    return [[place[side] for place in places] for side in range(len(sides))]


def of_strings(inputs: Sequence[Given], options: Options) -> list[Side]:
    if len({given.block is None for given in inputs}) > 1:
        raise ValueError("give both block and right_block: the keys of the left strings, and of the right ones")
    values = [column(inputs[0].data, inputs[0].name, options.nulls)]
    # One stream may be given as both sides.
    values += [
        values[0] if given.data is inputs[0].data else column(given.data, given.name, options.nulls)
        for given in inputs[1:]
    ]
    keys, counts = [], []
    for given, own, prefix in zip(inputs, values, _PREFIXES, strict=False):
        keys.append(_keys(given.block, prefix + "block", len(own), options.nulls))
        counts.append(weights(given.weight, prefix + "weight", len(own)))
    blocks = _aligned(keys, "block", options, is_key=True)
    return [Side([values[side]], blocks[side], counts[side]) for side in range(len(inputs))]


def column_names(frame: Any) -> list[Any]:
    return list(frame.column_names if hasattr(type(frame), "column_names") else frame.columns)


def _named(given: Given, names: Any, keyword: str) -> list[Any]:
    """The columns of one name, or of a list of them."""
    known = column_names(given.data)
    wanted = [] if names is None else list(names) if isinstance(names, list | tuple) else [names]
    for name in wanted:
        if _is_column(name):
            raise TypeError(f"{keyword} takes the names of columns of {given.name}, not the columns themselves")
        if known.count(name) > 1:
            raise ValueError(f"{keyword}: {given.name} has several columns named {name!r}; rename one")
        if name not in known:
            nearest = get_close_matches(str(name), [*map(str, known)], 1)
            hint = f"did you mean {nearest[0]!r}?" if nearest else f"give the name of one of {known}"
            raise KeyError(f"{keyword}: {given.name} has no column {name!r}; {hint}")
    return [given.data[name] for name in wanted]


def _joined_by_spaces(columns: Sequence[Column]) -> Column:
    """A null counts as an empty part. If all parts are empty or null, so is the whole."""
    if any(part.is_bytes for part in columns):
        raise TypeError("on: byte strings cannot be joined by spaces; decode them, or name one column")
    rows = zip(*(part.to_list() for part in columns), strict=True)
    texts = [" ".join(part or "" for part in row) if any(row) else "" if "" in row else None for row in rows]
    return as_column(texts, "on")


def of_frames(inputs: Sequence[Given], compare: Mapping[Any, Any] | None, options: Options) -> list[Side]:
    if any((given.on is None) == (compare is None) or isinstance(given.on, list) and not given.on for given in inputs):
        raise TypeError('give either on="name", the column to compare, or compare={"name": 0.85, "born": 1}')
    if any(isinstance(key, tuple) and len(key) != 2 for key in compare or ()):
        raise TypeError('a key of compare is a name, or a left and a right one, such as {("name", "full_name"): 1}')
    compared, keys, counts = [], [], []
    for side, (given, prefix) in enumerate(zip(inputs, _PREFIXES, strict=False)):
        keyword = "compare" if compare else prefix + "on"
        names = [key[side] if isinstance(key, tuple) else key for key in compare] if compare else given.on
        compared.append([read(cells, keyword, options.nulls) for cells in _named(given, names, keyword)])
        keys.append([read(cells, "block", options.nulls) for cells in _named(given, given.block, prefix + "block")])
        weight, *others = _named(given, given.weight, prefix + "weight") or [None]
        if others:
            raise TypeError(f"{prefix}weight names one column, not {given.weight!r}")
        counts.append(weights(weight, prefix + "weight", len(compared[side][0])))
    if len({len(columns) for columns in compared}) == 1:
        values = _aligned(compared, "on", options, is_key=False)
    else:
        values = [_aligned([columns], "on", options, is_key=False)[0] for columns in compared]
    values = [columns if compare or len(columns) == 1 else [_joined_by_spaces(columns)] for columns in values]
    blocks = _aligned(keys, "block", options, is_key=True)
    return [Side(*parts) for parts in zip(values, blocks, counts, strict=True)]
