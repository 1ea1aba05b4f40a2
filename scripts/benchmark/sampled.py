"""Runs a Python peer on a sample of the left rows, and writes its scaled time and the right answers as JSON.

    sampled.py REPORT.json TASK THRESHOLD EVERY THREADS LEFT [RIGHT]

The peers meet every right row, or all that share a trigram, so their search time is in proportion to the
left rows. Only that time is scaled, and not the time to read and prepare.
"""

import importlib
import json
import math
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from data import read_lines

# The exact trigram product is slow, so it checks only this many rows.
CHECKED_TRIGRAM_ROWS = 300

# For some left rows, the right rows that match them. Rows count from 0.
Matches = dict[int, list[int]]


@dataclass
class Task:
    left: list[str]
    right: list[str]
    sample: range
    threshold: str
    threads: int
    search_seconds: float = 0.0
    finished: float = 0.0

    def search(self, run: Callable[[], Any]) -> Any:
        start = time.perf_counter()
        found = run()
        self.finished = time.perf_counter()
        self.search_seconds = self.finished - start
        return found

    def queries(self) -> list[str]:
        return [self.left[row] for row in self.sample]


def levenshtein_matcher(task: Task, scorer: str) -> Any:
    levenshtein = importlib.import_module("rapidfuzz.distance.Levenshtein")
    return importlib.import_module("rapidfuzz.process").Matcher(task.right, getattr(levenshtein, scorer))


def edits_within(task: Task) -> Matches:
    if "." in task.threshold:
        matcher = levenshtein_matcher(task, "normalized_similarity")
        # A pair exactly on the boundary must not be lost to rounding.
        cutoff = float(task.threshold) - 1e-6
    else:
        matcher = levenshtein_matcher(task, "distance")
        cutoff = int(task.threshold)
    starts, rights, _ = task.search(lambda: matcher.within(task.queries(), score_cutoff=cutoff, workers=task.threads))
    # On the whole file it need only compare each pair once, which the sample cannot.
    task.search_seconds /= 2
    task.finished -= task.search_seconds
    return {row: rights[starts[at] : starts[at + 1]].tolist() for at, row in enumerate(task.sample)}


def edits_nearest(task: Task) -> Matches:
    matcher = levenshtein_matcher(task, "distance")
    found = task.search(lambda: matcher.topk(task.queries(), k=1, workers=task.threads))
    return dict(zip(task.sample, found.indices.tolist(), strict=True))


def trigram_vectorizer(name: str, dtype: str) -> Any:
    vectorizer = getattr(importlib.import_module("sklearn.feature_extraction.text"), name)
    number = getattr(importlib.import_module("numpy"), dtype)
    return vectorizer(analyzer="char_wb", ngram_range=(3, 3), binary=True, dtype=number)


def multiply(task: Task, top_n: int, threshold: float | None) -> None:
    """The usual way: TF-IDF from scikit-learn, and a sparse product that keeps the best of each row."""
    product = importlib.import_module("sp_matmul_rs").sp_matmul_topn
    vectorizer = trigram_vectorizer("TfidfVectorizer", "float32")
    right = vectorizer.fit_transform(task.right)
    left = right if task.left is task.right else vectorizer.transform(task.left)
    sample = left[:: task.sample.step]
    columns = right.T.tocsr()
    task.search(lambda: product(sample, columns, top_n=top_n, threshold=threshold, n_threads=task.threads))


def squared_cosines(task: Task) -> dict[int, dict[int, Fraction]]:
    """For some left rows, each of their closer right rows by passjoin's definition. Its weights differ a little
    from scikit-learn's, so the timed product cannot give the right answers."""
    numpy = importlib.import_module("numpy")
    rows = task.sample[:: math.ceil(len(task.sample) / CHECKED_TRIGRAM_ROWS)]
    grams = trigram_vectorizer("CountVectorizer", "int64").fit_transform(task.right + [task.left[row] for row in rows])
    right = grams[: len(task.right)]
    left = grams[len(task.right) :]
    frequencies = numpy.maximum(numpy.asarray(right.sum(axis=0)).ravel(), 1)
    weights = numpy.ceil(256 * numpy.log((len(task.right) + 1) / frequencies) ** 2).astype("int64")
    right_weights = right @ weights
    columns = right.T.tocsr()
    cosines = {}
    for at, row in enumerate(rows):
        shared = (left[at].multiply(weights).tocsr() @ columns).toarray().ravel()
        scales = int((left[at] @ weights)[0]) * right_weights
        rough = shared**2 / scales
        closer = numpy.flatnonzero((rough >= rough.max() / 4) & (shared > 0)).tolist()
        cosines[row] = {other: Fraction(int(shared[other]) ** 2, int(scales[other])) for other in closer}
    return cosines


def trigrams_within(task: Task) -> Matches:
    multiply(task, 100, float(task.threshold))
    least = Fraction(task.threshold) ** 2
    return {
        row: [other for other, cosine in cosines.items() if cosine >= least]
        for row, cosines in squared_cosines(task).items()
    }


def trigrams_nearest(task: Task) -> Matches:
    multiply(task, 1, None)
    return {row: [max(cosines, key=cosines.__getitem__)] for row, cosines in squared_cosines(task).items()}


TASKS = {run.__name__: run for run in [edits_within, edits_nearest, trigrams_within, trigrams_nearest]}


def main() -> None:
    report, name, threshold, every, threads, *files = sys.argv[1:]
    start = time.perf_counter()
    sides = [read_lines(Path(file)) for file in files]
    task = Task(sides[0], sides[-1], range(0, len(sides[0]), int(every)), threshold, int(threads))
    matches = TASKS[name](task)
    preparing = task.finished - task.search_seconds - start
    seconds = preparing + task.search_seconds * len(task.left) / len(task.sample)
    # passjoin counts rows from 1, and in one file prints each pair once.
    printed = {
        left + 1: sorted(right + 1 for right in rights if len(files) == 2 or right > left)
        for left, rights in matches.items()
    }
    Path(report).write_text(json.dumps({"seconds": seconds, "matches": printed}), encoding="utf-8")


if __name__ == "__main__":
    main()
