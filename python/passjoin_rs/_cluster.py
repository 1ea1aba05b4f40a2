from typing import TYPE_CHECKING, Literal

import numpy as np

from . import _native
from ._inputs import Matching, Strings, options, side
from ._results import Clusters

if TYPE_CHECKING:
    from typing_extensions import Unpack


def cluster(
    strings: Strings,
    k: int | None = None,
    *,
    method: Literal["components", "star"] = "components",
    block: Strings | None = None,
    **keywords: "Unpack[Matching]",
) -> Clusters:
    """Groups the `strings` that match.

    "components" follows chains of matches, so two strings of a group can be far apart. "star" takes the
    commonest unassigned value with its unassigned matches, and repeats. `help(passjoin_rs)` has the
    matching keywords, and `block` is as in `self_join`.
    """
    columns = _native.cluster(side(strings, "strings", block, "block"), options(k, keywords, Matching), method)
    return Clusters(*(column.astype(np.int64) for column in columns))
