"""Takes rows from pyarrow's columns, also where its own `take` would refuse."""

from collections.abc import Callable, Iterator
from typing import Any

import pyarrow as pa

from ._typing import Integers

_CHUNK_ROWS = 1 << 16
# A chunk of Arrow's ordinary strings or lists ends here.
_CHUNK_BYTES = 2**31 - 1
# pyarrow cannot take from views, which is what Polars' strings are, nor from over 2 GiB of ordinary strings.
_ROOMY = {
    "string": pa.large_string(),
    "string_view": pa.large_string(),
    "binary": pa.large_binary(),
    "binary_view": pa.large_binary(),
}


def _changed(kind: Any, change_leaf: Callable[[Any], Any], may_be_null: bool) -> Any:
    """`kind` with each type that holds no other one changed, and perhaps with no required field."""
    fields = [kind.field(at) for at in range(kind.num_fields)]
    fields = [
        part.with_type(_changed(part.type, change_leaf, may_be_null)).with_nullable(part.nullable or may_be_null)
        for part in fields
    ]
    if pa.types.is_struct(kind):
        return pa.struct(fields)
    if pa.types.is_map(kind):
        key, item = fields[0].type
        return pa.map_(key.with_nullable(False), item, kind.keys_sorted)
    if pa.types.is_large_list(kind):
        return pa.large_list(*fields)
    if pa.types.is_list(kind) or pa.types.is_fixed_size_list(kind):
        return pa.list_(*fields, getattr(kind, "list_size", -1))
    return change_leaf(kind)


def taken(cells: Any, rows: Integers) -> Any:
    """The `rows` of a chunked array, in which -1 gives a null. Then a record's fields can be null too."""
    has_gaps = bool((rows < 0).any())
    kind = _changed(cells.type, lambda leaf: leaf, has_gaps)
    source = cells.cast(_changed(cells.type, lambda leaf: _ROOMY.get(str(leaf), leaf), has_gaps)).combine_chunks()

    def chunks(places: Integers) -> Iterator[Any]:
        chunk = source.take(pa.array(places, mask=places < 0))
        if chunk.nbytes <= _CHUNK_BYTES or len(places) == 1:
            yield chunk.cast(kind)
            return
        del chunk
        yield from chunks(places[: len(places) // 2])
        yield from chunks(places[len(places) // 2 :])

    starts = range(0, len(rows), _CHUNK_ROWS)
    return pa.chunked_array([chunk for start in starts for chunk in chunks(rows[start : start + _CHUNK_ROWS])], kind)
