"""Runs one workload: passjoin and its peer in turn, and then the check of their answers."""

import re
import statistics
from dataclasses import dataclass
from pathlib import Path

from packages import Packages
from peers import Job
from processes import Usage, output, timed
from workloads import Workload

# A peer that takes longer than this, with its time scaled, runs only once.
SLOW_SECONDS = 8
# Work ÷ span is counted with this many threads, however few cores there are.
MANY_THREADS = 64


@dataclass(frozen=True)
class Result:
    workload: Workload
    title: str
    ours: Usage
    theirs: Usage
    ratio: float
    results: int
    agrees: bool
    work_over_span: float


def rows(file: Path) -> int:
    return file.read_bytes().count(b">" if file.suffix == ".fasta" else b"\n")


def measure(
    workload: Workload, files: list[Path], packages: Packages, program: str, threads: int, rounds: int
) -> Result:
    command = [program, *workload.arguments.split(), *map(str, files)]
    job = Job(files, threads, packages, [*command, "-t", str(threads)])
    ours: list[Usage] = []
    theirs: list[Usage] = []
    for _ in range(rounds):
        ours.append(timed(job.passjoin))
        is_slow = theirs and theirs[0].seconds > SLOW_SECONDS
        theirs.append(theirs[0] if is_slow else workload.peer.time(job))
    verdict = workload.peer.check(job)
    stats = output([*command, "-t", str(MANY_THREADS), "--stats", "-o", "/dev/null"]).stderr
    return Result(
        workload=workload,
        title=workload.title.format(*(f"{rows(file):,}" for file in files)),
        ours=sorted(ours)[rounds // 2],
        theirs=sorted(theirs)[rounds // 2],
        ratio=statistics.median(peer.seconds / own.seconds for own, peer in zip(ours, theirs, strict=True)),
        results=verdict.results,
        agrees=verdict.agrees,
        work_over_span=float(re.findall(r"work / span\s+([\d.]+)", stats)[0]),
    )
