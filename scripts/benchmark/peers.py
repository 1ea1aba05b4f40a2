"""The public peers: how each is installed, timed, and compared with passjoin."""

import csv
import io
import json
import sys
import tempfile
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from pathlib import Path

from packages import Packages
from processes import Usage, blocks, digest, output, timed


@dataclass(frozen=True)
class Job:
    """One workload, ready to run."""

    files: list[Path]
    threads: int
    packages: Packages
    passjoin: list[str]


@dataclass(frozen=True)
class Verdict:
    """The number of passjoin's pairs or groups, and whether the peer has the same."""

    results: int
    agrees: bool


class Peer(ABC):
    name: str

    @abstractmethod
    def install(self, packages: Packages) -> Path: ...

    @abstractmethod
    def time(self, job: Job) -> Usage: ...

    @abstractmethod
    def check(self, job: Job) -> Verdict:
        """It is called after `time`."""


@dataclass
class Symscan(Peer):
    k: int
    name = "symscan"

    def install(self, packages: Packages) -> Path:
        return packages.crate("symscan-cli", "0.8.3") / "bin/symscan"

    def _command(self, job: Job) -> list[str]:
        return [str(self.install(job.packages)), "-d", str(self.k), "-n", str(job.threads), str(job.files[0])]

    def time(self, job: Job) -> Usage:
        return timed(self._command(job))

    def check(self, job: Job) -> Verdict:
        """Both print the same bytes."""
        ours = digest(job.passjoin)
        return Verdict(ours[0], ours == digest(self._command(job)))


class Swarm(Peer):
    name = "swarm"

    def install(self, packages: Packages) -> Path:
        return packages.debian("swarm") / "usr/bin/swarm"

    def _command(self, job: Job) -> list[str]:
        return [str(self.install(job.packages)), "-d", "1", "-z", "-t", str(job.threads), str(job.files[0])]

    def time(self, job: Job) -> Usage:
        return timed(self._command(job))

    def check(self, job: Job) -> Verdict:
        """Both make the same groups."""
        ours: dict[str, set[str]] = {}
        for row in csv.DictReader(io.StringIO(output(job.passjoin).stdout)):
            ours.setdefault(row["cluster"], set()).add(row["id"])
        theirs = {frozenset(line.split()) for line in output(self._command(job)).stdout.splitlines()}
        return Verdict(len(ours), set(map(frozenset, ours.values())) == theirs)


@dataclass
class Library(Peer):
    """A Python library that would take minutes or hours. `sampled.py` runs it on one left row in `every`."""

    name: str
    requirements: list[str]
    task: str
    threshold: str
    every: int
    # The right answers for some left rows, counted from 1: all their matches' right rows.
    _expected: dict[int, list[int]] = field(default_factory=dict)

    def install(self, packages: Packages) -> Path:
        return packages.pypi(*self.requirements)

    def time(self, job: Job) -> Usage:
        script = Path(__file__).with_name("sampled.py")
        with tempfile.TemporaryDirectory() as folder:
            report = Path(folder, "report.json")
            arguments = [report, self.task, self.threshold, self.every, job.threads, *job.files]
            library = {"PYTHONPATH": str(self.install(job.packages))}
            usage = timed([sys.executable, str(script), *map(str, arguments)], library)
            found = json.loads(report.read_bytes())
        self._expected = {int(left): rights for left, rights in found["matches"].items()}
        return Usage(found["seconds"], usage.megabytes)

    def check(self, job: Job) -> Verdict:
        """Both find the same matches for the rows of the sample. A sample with none would prove nothing."""
        ours: dict[int, list[int]] = {left: [] for left in self._expected}
        pairs = 0
        for block in blocks(job.passjoin):
            for line in block.splitlines():
                pairs += 1
                left, right, _ = line.split(b",", 2)
                if int(left) in ours:
                    ours[int(left)].append(int(right))
        return Verdict(pairs, any(ours.values()) and ours == self._expected)


def rapidfuzz(task: str, threshold: str, every: int) -> Library:
    return Library("RapidFuzz", ["rapidfuzz==4.0.1", "numpy"], task, threshold, every)


def sparse_product(task: str, threshold: str, every: int) -> Library:
    return Library("sp_matmul_rs", ["sp_matmul_rs==0.2.1", "scikit-learn==1.9.1"], task, threshold, every)
