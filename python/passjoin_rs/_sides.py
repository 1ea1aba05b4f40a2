"""Puts together what a job reads of each input: its compared columns, its keys and its weights."""

from collections.abc import Iterable, Mapping, Sequence, Sized
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any, NamedTuple

from . import _native
from ._frames import Library
from ._inputs import column, has_arrow, is_from
from ._native import Column
from ._options import Options
from ._typing import Limits
from ._watcher import Watcher, warn


@dataclass
class Side:
    """One input, as the native half makes a table of it. The other fields are places among `columns`."""

    name: str
    columns: list[tuple[str, Column]] = field(default_factory=list)
    # The columns of each compared value, which are joined by spaces.
    compared: list[list[int]] = field(default_factory=list)
    is_separate: bool = False
    block: list[int] = field(default_factory=list)
    weight: int | None = None
    keep_by: int | None = None
    # How many of the first columns are the table's own. The rest were extracted, or are levels of its index.
    own: int = 0

    def add(self, name: str, cells: Column) -> int:
        self.columns.append((name, cells))
        return len(self.columns) - 1


class Given(NamedTuple):
    """One column of strings as the caller gave it, with its keys and weights."""

    name: str
    strings: Any
    block: Any = None
    weight: Any = None


def labels_of(values: object) -> Any:
    """The index of a pandas series or frame."""
    return getattr(values, "index", None) if is_from("pandas", values, "Series", "DataFrame") else None


def _is_column(value: object) -> bool:
    return has_arrow(value) or isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _keys(block: Any, name: str, rows: int) -> list[Column]:
    """A tuple of columns is several keys."""
    if isinstance(block, list) and block and all(_is_column(key) for key in block):
        is_square = all(isinstance(key, Sized) and not isinstance(key, tuple) and len(key) == rows for key in block)
        if is_square or len(block) != rows:
            raise TypeError(f"{name} is a list of columns; give several keys as a tuple: {name}=(a, b)")
    is_several = isinstance(block, tuple) and any(map(_is_column, block))
    keys = [column(key, name) for key in (block if is_several else () if block is None else (block,))]
    for key in keys:
        if len(key) != rows:
            raise ValueError(f"{name} has {len(key)} keys for {rows} strings; give one value for each")
    return keys


def _check_labels(given: Given) -> None:
    """pandas would line two series up by their labels, and we go by position."""
    labels = labels_of(given.strings)
    others = [*(given.block if isinstance(given.block, tuple) else [given.block]), given.weight]
    if labels is not None and any(own is not None and not own.equals(labels) for own in map(labels_of, others)):
        warn(f"keys and weights go by position, and their index is not that of {given.name}; reindex them first")


def of_strings(inputs: Sequence[Given]) -> list[Side]:
    if len({given.block is None for given in inputs}) > 1:
        raise ValueError("give both block and right_block: the keys of the left strings, and of the right ones")
    sides: list[Side] = []
    for given, prefix in zip(inputs, ("", "right_"), strict=False):
        # One stream may be given as both sides.
        is_repeat = sides and given.strings is inputs[0].strings
        values = sides[0].columns[0][1] if is_repeat else column(given.strings, given.name, strings=True)
        side = Side(given.name)
        side.compared = [[side.add("value", values)]]
        keys = _keys(given.block, prefix + "block", len(values))
        side.block = [side.add(prefix + "block", key) for key in keys]
        if given.weight is not None:
            weights = column(given.weight, prefix + "weight")
            if len(weights) != len(values):
                raise ValueError(f"{prefix}weight has {len(weights)} numbers for {len(values)} rows; give one for each")
            side.weight = side.add(prefix + "weight", weights)
        _check_labels(given)
        side.own = 1
        sides.append(side)
    return sides


class Picker:
    """Finds the columns that the keywords name in one frame, and reads each once."""

    def __init__(self, name: str, table: Library, options: Options, extract: Mapping[str, str] | None) -> None:
        self.table = table
        self._name = name
        self._options = options
        self._prefix = "right_" if name == "right" else ""
        self._read: dict[Any, Column] = {}
        self.extracted: dict[str, Column] = {}
        if extract is not None and not isinstance(extract, Mapping):
            raise TypeError(f'{self._prefix}extract must map names to parts, such as {{"cb": "sequence[1:16]"}}')
        for new, recipe in (extract or {}).items():
            self._extract(new, recipe)

    def used(self) -> list[Any]:
        return list(self._read)

    def _known(self) -> list[Any]:
        own = self.table.names()
        return [*own, *(level for level in self.table.levels() if level not in own), *self.extracted]

    def _is_name(self, name: Any) -> bool:
        """A tuple is the name of a column under a MultiIndex, and otherwise a list of names."""
        return (
            isinstance(name, tuple) and not any(map(_is_column, name)) or not _is_column(name)
        ) and name in self._known()

    def _by_text(self, text: str) -> Any:
        """The column that a text within a longer one names, though its own name may be a number."""
        return text if text in self._known() else next((name for name in self._known() if str(name) == text), text)

    def _extract(self, new: str, recipe: str) -> None:
        keyword = self._prefix + "extract"
        source = self._by_text(_native.source_of(new, recipe))
        if new in self._known():
            raise ValueError(f"{keyword}: {self._name} has a column {new!r} already; give the new one another name")
        cells = self._column(source, keyword)
        if cells.is_bytes:
            raise TypeError(f"{keyword}: {source!r} holds byte strings; decode them")
        self.extracted[new] = self._read[new] = cells.extract(recipe, self._options.native(), Watcher())

    def _column(self, name: Any, keyword: str) -> Column:
        known = self._known()
        if not self._is_name(name) and _is_column(name) and not isinstance(name, tuple):
            raise TypeError(f"{keyword} takes the names of columns of {self._name}, not the columns themselves")
        if not self._is_name(name):
            nearest = get_close_matches(str(name), [*map(str, known)], 1)
            hint = f"did you mean {nearest[0]!r}?" if nearest else f"give the name of one of {known}"
            raise KeyError(f"{keyword}: {self._name} has no column {name!r}; {hint}")
        if known.count(name) > 1:
            raise ValueError(f"{keyword}: {self._name} has several columns named {name!r}; rename one")
        if name not in self._read:
            self._read[name] = column(self.table.column(name), keyword)
        return self._read[name]

    def _listed(self, names: Any) -> list[Any]:
        if names is None:
            return []
        return list(names) if isinstance(names, list | tuple) and not self._is_name(names) else [names]

    def _compared(self, key: Any) -> list[Any]:
        """The columns that a key of `compare` names here."""
        if isinstance(key, tuple) and not self._is_name(key):
            if len(key) != 2:
                example = '{("name", "full_name"): 1}'
                raise TypeError(f"a key of compare is a name, or a left and a right one, such as {example}")
            key = key[bool(self._prefix)]
        return key.split(",") if isinstance(key, str) and not self._is_name(key) else [key]

    def side(self, on: Any, compare: Limits | None, block: Any, weight: Any) -> Side:
        if (on is None) == (compare is None) or isinstance(on, list) and not on:
            raise TypeError('give either on="name", the column to compare, or compare={"name": 0.85, "born": 1}')
        compared = [self._compared(key) for key in compare] if compare else [self._listed(on)]
        keys = self._listed(block)
        weights = self._listed(weight)
        if len(weights) > 1:
            raise TypeError(f"{self._prefix}weight names one column, not {weight!r}")
        keep_by = [self._by_text(text) for text in [self._options.native().keep_by] if text is not None]

        on_keyword = "compare" if compare else self._prefix + "on"
        for parts in compared:
            are_bytes = [self._column(name, on_keyword).is_bytes for name in parts]
            if len(parts) > 1 and any(are_bytes):
                raise TypeError("on: byte strings cannot be joined by spaces; decode them, or name one column")
        for names, keyword in [(keys, self._prefix + "block"), (weights, self._prefix + "weight"), (keep_by, "keep")]:
            for name in names:
                self._column(name, keyword)

        side, places = self._laid_out()
        side.compared = [[places[name] for name in parts] for parts in compared]
        side.is_separate = compare is not None
        side.block = [places[name] for name in keys]
        side.weight = next((places[name] for name in weights), None)
        side.keep_by = next((places[name] for name in keep_by), None)
        return side

    def _laid_out(self) -> tuple[Side, dict[Any, int]]:
        """The columns that were read, the frame's own first, and the place of each."""
        side = Side(self._name)
        places = {}
        counts_all = self._options.given.get("keep") == "fullest"
        for at, name in enumerate(self.table.names()):
            if name in self._read:
                places[name] = side.add(str(name), self._read[name])
            elif counts_all:
                side.add(str(name), column(self.table.at(at), str(name)))
        side.own = len(side.columns)
        for name, cells in self._read.items():
            if name not in places:
                places[name] = side.add(str(name), cells)
        return side, places
