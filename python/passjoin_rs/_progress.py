"""A progress bar of one line, which terminals and notebooks both redraw after a carriage return."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from ._options import Options

_WIDTH = 30
_REDRAW_SECONDS = 0.2


def _draw(share: float, note: str, end: str = "") -> None:
    bar = "#" * int(share * _WIDTH)
    print(f"\r[{bar:-<{_WIDTH}}] {int(100 * share):>3}%  {note:<20}", end=end, file=sys.stderr, flush=True)


@contextmanager
def watched(options: Options) -> Iterator[Callable[[float], None] | None]:
    """Gives what the native half calls with the share that is done, if progress was asked for."""
    if not options.given.get("progress"):
        yield None
        return
    start, drawn, reached = time.monotonic(), -_REDRAW_SECONDS, 0.0

    def tick(share: float) -> None:
        nonlocal drawn, reached
        elapsed, reached = time.monotonic() - start, share
        if elapsed - drawn >= _REDRAW_SECONDS:
            left = timedelta(seconds=round(min(elapsed * (1 - share) / max(share, 1e-9), 1e9)))
            _draw(share, "preparing" if share == 0 else "collecting" if share == 1 else f"{left} left")
            drawn = elapsed

    try:
        yield tick
    except BaseException:
        _draw(reached, "stopped", "\n")
        raise
    _draw(1, f"{time.monotonic() - start:.1f} s", "\n")
