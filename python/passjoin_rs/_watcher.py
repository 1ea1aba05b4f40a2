"""What a running job needs of Python: a progress bar, warnings, and the rows that a report shows."""

import os
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import timedelta
from uuid import uuid4

from ._options import Options

# The names of some columns, and the text of each in some rows.
Excerpt = tuple[list[str], list[list[str | None]]]
RowSource = Callable[[list[int]], Excerpt]

_WIDTH = 30
_REDRAW_SECONDS = 0.2


def warn(text: str) -> None:
    """The warning points at the first line outside this package."""
    frame = sys._getframe()
    level = 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
        level += 1
    warnings.warn(text, stacklevel=level)


class Watcher:
    """The native half calls these on the caller's thread. This one shows nothing and says nothing."""

    def tick(self, share: float) -> None:
        """Is told the share of the search that is done."""

    def warn(self, text: str) -> None:
        """Is told each of the job's notes."""

    def rows(self, is_right: bool, positions: list[int]) -> Excerpt:
        """Gives all the cells of some rows, beyond those that the job compares."""
        return [], [[] for _ in positions]


class _Attentive(Watcher):
    def __init__(self, sources: Sequence[RowSource], draws: bool) -> None:
        self._sources = sources
        self._draws = draws
        self._start = time.monotonic()
        self._drawn = -_REDRAW_SECONDS
        self.share = 0.0

    def elapsed(self) -> float:
        return time.monotonic() - self._start

    def draw(self, note: str, end: str = "") -> None:
        """One line, which terminals and notebooks both redraw after a carriage return."""
        if self._draws:
            bar = "#" * int(self.share * _WIDTH)
            print(f"\r[{bar:-<{_WIDTH}}] {int(100 * self.share):>3}%  {note:<20}", end=end, file=sys.stderr, flush=True)

    def tick(self, share: float) -> None:
        self.share = share
        elapsed = self.elapsed()
        if self._draws and elapsed - self._drawn >= _REDRAW_SECONDS:
            left = timedelta(seconds=round(min(elapsed * (1 - share) / max(share, 1e-9), 1e9)))
            self.draw("preparing" if share == 0 else "collecting" if share == 1 else f"{left} left")
            self._drawn = elapsed

    def warn(self, text: str) -> None:
        warn(text)

    def rows(self, is_right: bool, positions: list[int]) -> Excerpt:
        if not self._sources:
            return super().rows(is_right, positions)
        return self._sources[-1 if is_right else 0](positions)


@contextmanager
def watched(options: Options, sources: Sequence[RowSource] = ()) -> Iterator[Watcher]:
    """`sources` has one entry for each input, if those are tables."""
    watcher = _Attentive(sources, draws=bool(options.given.get("progress")))
    try:
        yield watcher
    except BaseException:
        watcher.draw("stopped", "\n")
        raise
    watcher.share = 1
    watcher.draw(f"{watcher.elapsed():.1f} s", "\n")


@contextmanager
def reporting(options: Options) -> Iterator[Callable[[str | None], None]]:
    """Gives what saves the report. Its file is opened first, so that a wrong path costs no run."""
    path = options.given.get("report")
    if path is None:
        yield lambda _: None
        return
    unfinished = os.path.join(os.path.dirname(path), f".passjoin-{uuid4().hex}")
    try:
        with open(unfinished, "x", encoding="utf-8") as page:
            yield lambda html: page.writelines([html or ""])
        os.replace(unfinished, path)
    finally:
        with suppress(FileNotFoundError):
            os.remove(unfinished)
