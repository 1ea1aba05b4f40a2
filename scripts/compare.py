#!/usr/bin/env python3
"""Times passjoin beside symscan and its own serial algorithm, on a file of lines, and compares their pairs.

Each time is a whole process that prints sorted pairs. Get symscan with `cargo install symscan-cli`.
"""

import argparse
import hashlib
import os
import shutil
import statistics
import subprocess
import sys
import time


def timed(command: list[str]) -> tuple[float, float]:
    """Seconds, and peak megabytes."""
    start = time.perf_counter()
    _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(command)}")
    return time.perf_counter() - start, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def answer(command: list[str]) -> tuple[int, bytes] | None:
    """The number of pairs and a digest of them, or None if the command refuses the file."""
    pairs, digest = 0, hashlib.sha256()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        while process.stdout and (block := process.stdout.read(1 << 20)):
            pairs += block.count(b"\n")
            digest.update(block)
    return None if process.returncode else (pairs, digest.digest())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file")
    parser.add_argument("-k", type=int, default=1, help="the most edits (default: 1)")
    parser.add_argument("-t", "--threads", type=int, default=os.cpu_count(), help="default: all cores")
    parser.add_argument("--rounds", type=int, default=3, help="default: 3")
    parser.add_argument("--passjoin", default="passjoin", help="the program's path")
    parser.add_argument("--symscan", default="symscan", help="the program's path")
    args = parser.parse_args()
    if not shutil.which(args.passjoin) or args.rounds < 1:
        parser.error("give at least one round, and install passjoin or give its path with --passjoin")

    file, k, threads = os.path.abspath(args.file), str(args.k), str(args.threads)
    # symscan lets empty lines match.
    join = [args.passjoin, "join", file, "-k", k, "--indices", "--match-empty"]
    commands = {"passjoin": [*join, "-t", threads], "--serial": [*join, "--serial"]}
    if shutil.which(args.symscan):
        commands["symscan"] = [args.symscan, "-d", k, "-n", threads, file]
    else:
        print("symscan is not installed, so it is left out", file=sys.stderr)

    answers = {name: found for name, command in commands.items() if (found := answer(command))}
    if "passjoin" not in answers:
        return 1
    rounds = [{name: timed(commands[name]) for name in answers} for _ in range(args.rounds)]
    print(f"{'':10}{'seconds':>9}{'peak MB':>9}{'ratio':>8}{'pairs':>13}")
    for name in commands:
        if name not in answers:
            print(f"{name:10}  refused the file")
            continue
        seconds, megabytes = statistics.median_low(times[name] for times in rounds)
        ratio = statistics.median(times[name][0] / times["passjoin"][0] for times in rounds)
        verdict = "" if answers[name] == answers["passjoin"] else "  DIFFERENT PAIRS"
        print(f"{name:10}{seconds:9.3f}{megabytes:9.0f}{ratio:8.1f}{answers[name][0]:13,}{verdict}")
    return len(set(answers.values())) > 1


if __name__ == "__main__":
    sys.exit(main())
