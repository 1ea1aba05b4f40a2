"""An exact, multi-core edit-distance join: every pair of strings within k edits, and no other.

>>> import passjoin_rs
>>> pairs = passjoin_rs.self_join(["Jon Smith", "Jane Doe", "John Smith"], 1)
>>> pairs.left, pairs.right, pairs.distance
(array([0]), array([2]), array([1]))

Strings come as a list, a NumPy array, a pandas or Polars series, or an Arrow array. None, NaN and
nulls keep their position and match nothing. `merge`, `label` and `dedupe` take and return whole
tables. Every call releases the GIL, and Ctrl-C stops it. Options that cannot mean what was wanted get
a warning.

These keywords say what a match is, in every function:

k
    The most edits in a pair. The default is 1, or no limit if min_similarity is given.
    math.inf is no limit.
min_similarity
    The least value of 1 - distance / longer length, from 0 to 1. The boundary is exact.
metric
    "levenshtein"; "osa", which also counts a swap of neighbours as one edit; "hamming", under which
    unequal lengths never match; or "indel", which has no substitutions, and whose similarity divides
    by the sum of both lengths. "trigram" counts no edits: it weighs the rare parts of words, suits
    names of companies and products, and needs min_similarity, best or one_to_one.
fold
    Differences to ignore: any of "case", "accents", "space", "punctuation", "compatibility",
    "latin" and "words".
null
    A text, or a list of them, that stands for a null, such as "NA".
normalize
    Whether text is compared in Unicode's NFC. The default is True.
match_empty
    Whether empty strings match. The default is False.
threads
    The default is the cores that this process may use.
progress
    Whether to draw a progress bar on standard error.
"""

from ._cluster import cluster, dedupe, label
from ._index import Index, Match
from ._join import count, join, join_batches, self_join, self_join_batches
from ._merge import merge
from ._native import VERSION
from ._results import Clusters, Pairs

__version__ = VERSION

__all__ = [
    "Clusters",
    "Index",
    "Match",
    "Pairs",
    "cluster",
    "count",
    "dedupe",
    "join",
    "join_batches",
    "label",
    "merge",
    "self_join",
    "self_join_batches",
]
