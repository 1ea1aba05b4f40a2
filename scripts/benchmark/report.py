"""The results as a Markdown table and as a chart."""

import math
from html import escape

from measure import Result
from peers import Library

HEADINGS = ["Data", "Task", "Results", "Seconds", "MB", "Work ÷ span", "Peer", "Its seconds", "Its MB", "Times as fast"]
TEXT_COLUMNS = {"Data", "Task", "Peer"}

# The chart, in pixels.
WIDTH = 860
BARS_START = 370
BARS_WIDTH = 320
TOP = 44
ROW = 26


def rounded(number: float) -> str:
    """Two significant digits, which is all that a timing has."""
    digits = 1 - math.floor(math.log10(number))
    return f"{round(number, digits):,.{max(digits, 0)}f}"


def cells(result: Result) -> list[str]:
    peer = result.workload.peer
    return [
        result.title,
        result.workload.task,
        f"{result.results:,}" if result.agrees else "DIFFERENT",
        rounded(result.ours.seconds),
        f"{result.ours.megabytes:,.0f}",
        f"{result.work_over_span:.0f}",
        f"{peer.name}, scaled" if isinstance(peer, Library) else peer.name,
        rounded(result.theirs.seconds),
        f"{result.theirs.megabytes:,.0f}",
        rounded(result.ratio),
    ]


def table(results: list[Result]) -> str:
    rule = ["---" if heading in TEXT_COLUMNS else "---:" for heading in HEADINGS]
    return "\n".join(f"| {' | '.join(row)} |" for row in [HEADINGS, rule, *map(cells, results)])


def text(x: float, y: float, content: str, anchor: str = "start") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{escape(content)}</text>'


def chart(results: list[Result], threads: int) -> str:
    """A bar for each ratio, on a logarithmic scale that starts at the peer's own speed."""
    decades = max(1, math.ceil(math.log10(max(result.ratio for result in results))))
    bottom = TOP + ROW * len(results)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {bottom + 30}"',
        'font-family="sans-serif" font-size="13">',
        '<rect width="100%" height="100%" fill="white"/>',
        text(WIDTH / 2, 24, f"Times as fast as the peer, on {threads} threads", "middle"),
    ]
    for decade in range(decades + 1):
        x = BARS_START + BARS_WIDTH * decade / decades
        parts.append(f'<path d="M{x:.0f} {TOP}V{bottom}" stroke="#ccc"/>')
        parts.append(text(x, bottom + 18, f"{10**decade:,}×", "middle"))
    for at, result in enumerate(results):
        y = TOP + ROW * at
        length = BARS_WIDTH * max(0.0, math.log10(result.ratio)) / decades
        parts.append(text(BARS_START - 10, y + 17, f"{result.title}, {result.workload.task}", "end"))
        parts.append(f'<rect x="{BARS_START}" y="{y + 4}" width="{length:.0f}" height="{ROW - 8}" fill="#2a6fb0"/>')
        parts.append(text(BARS_START + length + 6, y + 17, f"{rounded(result.ratio)}× {result.workload.peer.name}"))
    return "\n".join([*parts, "</svg>", ""])
