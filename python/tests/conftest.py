import random

import pytest
from rapidfuzz.distance import Levenshtein


@pytest.fixture
def words():
    """Seeded strings with many near pairs, some of them empty or missing."""

    def make(count, seed=1):
        seeded = random.Random(seed)
        texts = ["".join(seeded.choices("abé語", k=seeded.randrange(9))) for _ in range(count)]
        return [None if seeded.random() < 0.05 else text for text in texts]

    return make


@pytest.fixture
def brute_force():
    def pairs(left, right, k, distance=Levenshtein.distance):
        others = list(enumerate(left if right is None else right))
        found = (
            (i, j, distance(a, b))
            for i, a in enumerate(left)
            for j, b in others[i + 1 if right is None else 0 :]
            if a and b
        )
        return [pair for pair in found if pair[2] <= k]

    return pairs
