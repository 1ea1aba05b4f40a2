"""Runs whole processes, and measures them."""

import hashlib
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass

# A child starts out with its parent's peak memory. So a fresh, small process starts and times it.
LAUNCHER = """
import os, subprocess, sys, time
start = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(time.perf_counter() - start, usage.ru_maxrss)
sys.exit(status != 0)
"""


@dataclass(frozen=True, order=True)
class Usage:
    seconds: float
    megabytes: float


def output(command: list[str], environment: dict[str, str] | None = None) -> subprocess.CompletedProcess[str]:
    done = subprocess.run(command, env=os.environ | (environment or {}), capture_output=True, encoding="utf-8")
    if done.returncode:
        sys.exit(f"failed: {' '.join(command)}\n{done.stderr}")
    return done


def timed(command: list[str], environment: dict[str, str] | None = None) -> Usage:
    """The time and peak memory of a command whose output is thrown away."""
    seconds, peak = output([sys.executable, "-S", "-c", LAUNCHER, *command], environment).stdout.split()
    return Usage(float(seconds), int(peak) / (2**20 if sys.platform == "darwin" else 2**10))


def blocks(command: list[str]) -> Iterator[bytes]:
    """The output of a command that prints too much to hold, in blocks of whole lines."""
    with tempfile.TemporaryFile() as errors:
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors) as process:
            while process.stdout and (block := process.stdout.read(1 << 20)):
                yield block + process.stdout.readline()
        if process.returncode:
            errors.seek(0)
            sys.exit(f"failed: {' '.join(command)}\n{errors.read().decode()}")


def digest(command: list[str]) -> tuple[int, bytes]:
    """The number of lines that a command prints, and a hash of them."""
    lines = 0
    hashed = hashlib.sha256()
    for block in blocks(command):
        lines += block.count(b"\n")
        hashed.update(block)
    return lines, hashed.digest()
