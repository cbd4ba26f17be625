"""How much faster an experiment runs with several jobs than with one. Needs an idle machine.

    python scripts/benchmark_jobs.py [--jobs N] [ARGUMENTS OF vidsim run...]

It times the whole command, from start-up to the report, with an empty store each time.
"""

import argparse
import csv
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def timed(arguments: list[str], jobs: int) -> tuple[float, list[tuple[str, str]]]:
    """The seconds that a run takes, and the size and quality of each of its encodes."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "vidsim", "run", *arguments, "-o", folder, "-j", str(jobs)]
        start = time.perf_counter()
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        seconds = time.perf_counter() - start
        with Path(folder, "results.csv").open(encoding="utf-8-sig", newline="") as file:
            return seconds, [(row["bytes"], row["psnr_yuv"]) for row in csv.DictReader(file)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--jobs", type=int, default=2)
    options, arguments = parser.parse_known_args()
    arguments = arguments or ["standards", "--frames", "120"]
    if hasattr(os, "getloadavg"):
        print(f"Load before the start: {os.getloadavg()[0]:.2f} on {os.cpu_count()} cores")
    (one, expected), (many, found) = (timed(arguments, jobs) for jobs in (1, options.jobs))
    if found != expected:
        sys.exit("The results differ.")
    print(f"1 job: {one:.1f} s. {options.jobs} jobs: {many:.1f} s, {one / many:.2f} times as fast.")


if __name__ == "__main__":
    main()
