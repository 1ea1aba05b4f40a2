"""Times passjoin beside its public peers, checks that their answers agree, and prints the tables.

    cargo build --release && python3 scripts/benchmark

It fetches the data and the peers from PyPI, crates.io and Debian, into target/benchmark. A workload whose
data or peer cannot be had is left out, with a note. It exits with 1 if any answer differs.
"""

import argparse
import os
import shutil
import sys
from pathlib import Path

from data import Data
from measure import Result, measure
from packages import Packages, Unavailable
from report import chart, table
from workloads import WORKLOADS

ROOT = Path(__file__).resolve().parents[2]


def arguments() -> argparse.Namespace:
    names = [workload.name for workload in WORKLOADS]
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.add_argument("workloads", nargs="*", metavar="WORKLOAD", help=f"default: {' '.join(names)}")
    parser.add_argument("-t", "--threads", type=int, default=os.cpu_count(), help="default: all cores")
    parser.add_argument("--rounds", type=int, default=3, help="default: 3")
    parser.add_argument("--passjoin", default=str(ROOT / "target/release/passjoin"), help="the program's path")
    parser.add_argument("--cache", type=Path, default=ROOT / "target/benchmark", help="for the data and the peers")
    parser.add_argument("--prepare", action="store_true", help="fetch and generate everything, and time nothing")
    parser.add_argument("--chart", type=Path, metavar="FILE.svg", help="also draw the ratios")
    args = parser.parse_args()
    if unknown := set(args.workloads) - set(names):
        parser.error(f"there is no workload {min(unknown)}; choose from {' '.join(names)}")
    if args.rounds < 1 or args.threads < 1:
        parser.error("give at least one round and one thread")
    if not args.prepare and not shutil.which(args.passjoin):
        parser.error(f"{args.passjoin} is not built; run `cargo build --release`, or give --passjoin")
    return args


def main() -> int:
    args = arguments()
    packages = Packages(args.cache.resolve())
    data = Data(packages)
    results: list[Result] = []
    for workload in WORKLOADS:
        if args.workloads and workload.name not in args.workloads:
            continue
        print(workload.name, file=sys.stderr)
        try:
            files = [data.path(name) for name in workload.data]
            workload.peer.install(packages)
        except Unavailable as why:
            print(f"  left out: {why}", file=sys.stderr)
            continue
        if not args.prepare:
            results.append(measure(workload, files, packages, args.passjoin, args.threads, args.rounds))
    if results:
        print(table(results))
    if results and args.chart:
        args.chart.write_text(chart(results, args.threads), encoding="utf-8")
    different = [result.workload.name for result in results if not result.agrees]
    if different:
        print(f"the answers differ on {', '.join(different)}", file=sys.stderr)
    return 1 if different else 0


if __name__ == "__main__":
    sys.exit(main())
