"""An exact, multi-core edit-distance join: every pair of strings within k edits, and no other.

>>> import passjoin_rs
>>> pairs = passjoin_rs.self_join(["Jon Smith", "Jane Doe", "John Smith"], 1)
>>> pairs.left, pairs.right, pairs.distance
(array([0]), array([2]), array([1]))

Strings come as a list, a NumPy array, a pandas or Polars series, or an Arrow array. None, NaN and
nulls keep their position and match nothing. Every call releases the GIL, and Ctrl-C stops it.

These keywords say what a match is, in every function:

k
    The most edits in a pair. The default is 1, or no limit if min_similarity is given.
min_similarity
    The least value of 1 - distance / longer length, from 0 to 1. The boundary is exact.
metric
    "levenshtein", or "hamming", under which unequal lengths never match.
fold
    Differences to ignore: any of "case", "accents", "space" and "punctuation".
normalize
    Whether text is compared in Unicode's NFC. The default is True.
match_empty
    Whether empty strings match. The default is False.
threads
    The default is the cores that this process may use.
"""

from ._cluster import cluster
from ._index import Index, Match
from ._join import join, join_batches, self_join, self_join_batches
from ._results import Clusters, Pairs

__all__ = ["Clusters", "Index", "Match", "Pairs", "cluster", "join", "join_batches", "self_join", "self_join_batches"]
