"""Makes columns of numbers, dates and other types agree by value, as the program does.

Each value gets one spelling. Where either side has values of a type, text that can be read as that
type is. Text against text stays text.
"""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from typing import Any
from uuid import UUID

import numpy as np

from ._inputs import Cells, Precise, as_column, as_list, is_null
from ._native import Column

_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d{1,3})?|inf|infinity|nan)", re.ASCII | re.IGNORECASE)
# A noncharacter: no text has it, and no fold touches it or the digits after it.
_KEY_MARK = "\ufdd0"


def _number(text: str) -> Decimal:
    if not _NUMBER.fullmatch(text):
        raise ValueError(text)
    return Decimal(text)


_PARSERS: list[tuple[Any, Callable[[str], object]]] = [
    (bool, lambda text: bool(["false", "true"].index(text.lower()))),
    (int | float | Decimal | np.floating, _number),
    (date, lambda text: datetime.fromisoformat(text.replace("Z", "+00:00"))),
    (time, time.fromisoformat),
    (UUID, UUID),
]


def _plain(value: Any) -> Precise:
    """The value in the standard library's types."""
    if isinstance(value, np.datetime64 | np.timedelta64):
        coarse = value.astype(f"{value.dtype.kind}8[us]")
        return Precise(coarse.item(), int((value - coarse) / np.timedelta64(1, "ns")))
    if isinstance(value, np.integer | np.bool_):
        return Precise(value.item(), 0)
    # pandas' own types have the first two.
    nanoseconds = getattr(value, "nanosecond", getattr(value, "nanoseconds", 0))
    return value if isinstance(value, Precise) else Precise(value, nanoseconds)


class _Speller:
    def __init__(self, values: Sequence[Any], nulls: Sequence[str], is_key: bool) -> None:
        plain = [_plain(value).value for value in values if not isinstance(value, str) and not is_null(value)]
        kinds = set(map(type, plain))
        self.parsers = [parse for kind, parse in _PARSERS if any(issubclass(seen, kind) for seen in kinds)]
        self.zone = next((value.tzinfo for value in plain if isinstance(value, datetime) and value.tzinfo), None)
        self.kinds, self.nulls, self.is_key = kinds, nulls, is_key

    def spell(self, given: Any) -> str | None:
        if is_null(given):
            return None
        value, nanoseconds = _plain(self._parsed(given) if isinstance(given, str) else given)
        spelling = None if is_null(value) else self._spelling(value, nanoseconds)
        if spelling is None:
            return None if is_null(value) else str(value)
        if spelling in self.nulls and not isinstance(given, str):
            return None
        return _KEY_MARK + spelling.encode().hex() if self.is_key and spelling else spelling

    def _parsed(self, text: str) -> object:
        for parse in self.parsers:
            with suppress(ValueError):
                return parse(text.strip())
        return text.encode() if self.is_key and text and any(issubclass(kind, bytes) for kind in self.kinds) else text

    def _spelling(self, value: Any, nanoseconds: int) -> str | None:
        """None for a value that is compared as its text."""
        if isinstance(value, bool) and self.kinds == {bool}:
            return str(value).lower()
        if isinstance(value, int | float | Decimal | np.floating):
            return self._number(value)
        if isinstance(value, date):
            return self._moment(value if isinstance(value, datetime) else datetime.combine(value, time()), nanoseconds)
        if isinstance(value, time):
            value = datetime.combine(date.min, value.replace(tzinfo=None)) - datetime.min
        if isinstance(value, timedelta):
            return _clock(((value.days * 86400 + value.seconds) * 10**6 + value.microseconds) * 1000 + nanoseconds)
        if isinstance(value, bytes):
            return value.decode("latin-1" if self.is_key else "utf-8")
        return str(value) if isinstance(value, UUID) else None

    def _number(self, value: Any) -> str:
        if abs(value) == float("inf"):
            return str(float(value))
        if value == int(value):
            return str(int(value))
        digits = format(Decimal(str(np.float32(value) if np.float32 in self.kinds else value)), "f")
        return digits.rstrip("0").removesuffix(".")

    def _moment(self, value: datetime, nanoseconds: int) -> str:
        if self.zone or value.tzinfo:
            value = value.replace(tzinfo=value.tzinfo or self.zone).astimezone(timezone.utc)
        of_day = (((value.hour * 60 + value.minute) * 60 + value.second) * 10**6 + value.microsecond) * 1000
        return f"{value.date()} {_clock(of_day + nanoseconds)}".removesuffix(" 00:00:00")


def _clock(nanoseconds: int) -> str:
    seconds, fraction = divmod(abs(nanoseconds), 10**9)
    whole = f"{'-' * (nanoseconds < 0)}{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return f"{whole}.{fraction:09}".rstrip("0").removesuffix(".")


def _hashable(items: list[Any]) -> list[Any]:
    """Items that are equal only if their values are. Lists and the like are compared as their text."""
    kinds = set(map(type, items))
    if datetime in kinds:
        # Python ignores which of the two it is, in the hour that the end of summer time repeats.
        items = [
            item.astimezone(timezone.utc) if type(item) is datetime and item.fold and item.tzinfo else item
            for item in items
        ]
    if any(kind.__hash__ is None for kind in kinds):
        items = [item if item.__hash__ else str(item) for item in items]
    return items


def by_value(sides: Sequence[Cells], name: str, nulls: Sequence[str], *, is_key: bool) -> list[Column]:
    """The same column of each side, as text. A typed key also comes through every fold unchanged."""
    with suppress(TypeError):
        columns = [as_column(cells, name) for cells in sides]
        if not is_key or not any(column.is_bytes for column in columns):
            return columns
    lists = [_hashable(as_list(cells)) for cells in sides]
    distinct = [list(dict.fromkeys(items)) for items in lists]
    speller = _Speller([value for values in distinct for value in values], nulls, is_key)
    spellings = [{value: speller.spell(value) for value in values} for values in distinct]
    return [as_column([*map(spelt.get, items)], name) for items, spelt in zip(lists, spellings, strict=True)]
