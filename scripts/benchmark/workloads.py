"""What is timed, and against which peer."""

from dataclasses import dataclass

from peers import Peer, Swarm, Symscan, rapidfuzz, sparse_product


@dataclass(frozen=True)
class Workload:
    name: str
    # What the rows are, with a `{}` for the number in each file.
    title: str
    task: str
    data: list[str]
    # passjoin's arguments, without the files and the threads.
    arguments: str
    peer: Peer


WORKLOADS = [
    Workload("barcodes", "{} barcodes", "k = 1", ["barcodes.txt"], "join --indices -k 1", Symscan(1)),
    Workload("places", "{} place names", "k = 1", ["places.txt"], "join --indices -k 1", Symscan(1)),
    Workload("words", "{} English words", "k = 2", ["words.txt"], "join --indices -k 2", Symscan(2)),
    Workload(
        "amplicons",
        "{} amplicons",
        "k = 4",
        ["amplicons.txt"],
        "join --indices -k 4",
        rapidfuzz("edits_within", "4", 200),
    ),
    Workload(
        "addresses",
        "{} addresses",
        "80% similar",
        ["addresses.txt"],
        "join --indices --min-similarity 0.8",
        rapidfuzz("edits_within", "0.8", 1500),
    ),
    Workload(
        "typos",
        "{} typos in {} words",
        "the nearest",
        ["typos.txt", "words.txt"],
        "join --indices -k any --best 1",
        rapidfuzz("edits_nearest", "any", 40),
    ),
    Workload(
        "chinese",
        "{} Chinese words in {}",
        "the nearest",
        ["chinese-queries.txt", "chinese-rest.txt"],
        "join --indices -k any --best 1",
        rapidfuzz("edits_nearest", "any", 10),
    ),
    Workload(
        "trigrams",
        "{} addresses",
        "trigrams, 0.6",
        ["addresses.txt"],
        "join --indices --metric trigram --min-similarity 0.6",
        sparse_product("trigrams_within", "0.6", 400),
    ),
    Workload(
        "trigrams-best",
        "{} addresses in {}",
        "trigrams, the best",
        ["addresses-queries.txt", "addresses-rest.txt"],
        "join --indices --metric trigram --best 1",
        sparse_product("trigrams_nearest", "any", 10),
    ),
    Workload(
        "swarms",
        "{} amplicons",
        "swarm's groups",
        ["amplicons.fasta"],
        "cluster --method directional --ratio 1 --weight size",
        Swarm(),
    ),
]
