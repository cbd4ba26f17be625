"""Fuzz every parser in a build with AddressSanitizer and UBSan. Needs Linux and GCC.

Run from the repository's root: python -m scripts.fuzz [PARSER]...
docs/internals/robustness.md describes the method.
"""

import argparse
import faulthandler
import gc
import mmap
import os
import resource
import signal
import subprocess
import sys
import time
import traceback
import warnings
from dataclasses import dataclass
from pathlib import Path

from scripts import sanitizers
from scripts.sanitizers import ROOT

FOLDER = ROOT / "build" / "sanitized"
SANITIZE = "-fsanitize=address,undefined"
ENCODER_TESTS = ("tests/codec", "tests/syntax", "tests/tools")
BATCH = 2500  # inputs for one process
HANG_SECONDS = 10  # of CPU time, so that a busy machine raises no alarm
MOST_MEGABYTES = 256  # in one allocation, and in a batch's growth
MOST_FAULTS = 5  # of one parser


@dataclass
class Tally:
    inputs: int = 0
    decoded: int = 0
    faults: int = 0
    seconds: float = 0


def run_sanitized(*arguments: str) -> int:
    """Run Python in the copy, with its small objects taken from the checked allocator too."""
    environment = {
        "LD_PRELOAD": sanitizers.preload("libasan.so"),
        "PYTHONMALLOC": "malloc",
        "OPENBLAS_NUM_THREADS": "1",
        "ASAN_OPTIONS": "detect_leaks=0:malloc_context_size=0:quarantine_size_mb=4:"
        "max_malloc_fill_size=0:allocator_release_to_os_interval_ms=-1:"
        f"max_allocation_size_mb={MOST_MEGABYTES}:{os.environ.get('ASAN_OPTIONS', '')}",
        "UBSAN_OPTIONS": "halt_on_error=1:print_stacktrace=1",
    }
    return subprocess.call([sys.executable, *arguments], cwd=FOLDER, env=os.environ | environment)


def peak_megabytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10


def feed(parser: str, indices: range, seed: int, counts: memoryview) -> None:
    """Count the inputs begun and decoded. A fault raises, or ends the process."""
    from tests import fuzzing

    gc.freeze()  # or each collection walks, and so copies, all that was inherited
    faulthandler.register(signal.SIGPROF, chain=True)
    warnings.simplefilter("error")
    ceiling = peak_megabytes() + MOST_MEGABYTES
    for index in indices:
        counts[0] += 1
        signal.setitimer(signal.ITIMER_PROF, HANG_SECONDS)
        counts[1] += fuzzing.decodes(parser, fuzzing.mutant(parser, index, seed))
        if peak_megabytes() > ceiling:
            raise MemoryError(f"the process grew by over {MOST_MEGABYTES} MB")


def run_batch(parser: str, tally: Tally, options: argparse.Namespace) -> None:
    """Feed the next inputs in a process of their own, and keep the one that ends it."""
    from tests import fuzzing

    if not tally.inputs:
        fuzzing.warm_up(parser)  # once, for every process to inherit
    counts = memoryview(mmap.mmap(-1, 16)).cast("q")
    indices = range(tally.inputs, min(tally.inputs + BATCH, options.inputs))
    if not (child := os.fork()):
        try:
            feed(parser, indices, options.seed, counts)
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        os._exit(0)
    _, status, usage = os.wait4(child, 0)
    tally.inputs += counts[0]
    tally.decoded += counts[1]
    tally.seconds += usage.ru_utime + usage.ru_stime
    if status:
        tally.faults += 1
        path = ROOT / "faults" / f"{parser}-{options.seed}-{tally.inputs - 1}"
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(fuzzing.mutant(parser, tally.inputs - 1, options.seed))
        print(f"FAULT in {parser}: the input is {path}", file=sys.stderr)


def fuzz(options: argparse.Namespace) -> int:
    """Give the parsers equal time, until each has had its inputs or the time is up."""
    from tests.fuzzing import PARSERS, quick_decoders
    from vidsim.core import native

    if not Path(native.__file__).is_relative_to(ROOT):
        sys.exit(f"Python found vidsim at {native.__file__}, not in the sanitized build.")
    if unknown := set(options.parsers) - set(PARSERS):
        sys.exit(f"There is no parser {unknown.pop()}. Choose from: {', '.join(PARSERS)}.")
    tallies = {parser: Tally() for parser in options.parsers or PARSERS}
    deadline = time.monotonic() + 60 * options.minutes
    while time.monotonic() < deadline:
        due = [
            p for p, t in tallies.items() if t.inputs < options.inputs and t.faults < MOST_FAULTS
        ]
        if not due:
            break
        parser = min(due, key=lambda parser: tallies[parser].seconds)
        with quick_decoders():
            run_batch(parser, tallies[parser], options)
        print(f"{parser}: {tallies[parser].inputs:,} inputs", file=sys.stderr)
    print("| parser | inputs | decoded | faults | ms an input |\n|---|--:|--:|--:|--:|")
    for parser, tally in tallies.items():
        cost = 1000 * tally.seconds / max(tally.inputs, 1)
        print(
            f"| `{parser}` | {tally.inputs:,} | {tally.decoded:,} | {tally.faults} | {cost:.2f} |"
        )
    return any(tally.faults for tally in tallies.values())


def main() -> int:
    cli = argparse.ArgumentParser(description=__doc__)
    cli.add_argument(
        "parsers", nargs="*", help="vsim, conceal, y4m or a still codec; by default all"
    )
    cli.add_argument("--inputs", type=int, default=100_000, help="for each parser")
    cli.add_argument("--minutes", type=float, default=float("inf"), help="stop early")
    cli.add_argument("--seed", type=int, default=0, help="another seed gives other inputs")
    cli.add_argument("--encoder-tests", action="store_true", help="run these in place of fuzzing")
    cli.add_argument("--inside", action="store_true", help=argparse.SUPPRESS)
    options = cli.parse_args()
    if options.inside:
        return fuzz(options)
    sanitizers.build(FOLDER, SANITIZE)
    if options.encoder_tests:
        # A sanitizer writes its report to descriptor 2, which pytest must leave alone.
        return run_sanitized("-m", "pytest", "-q", "--capture=sys", *ENCODER_TESTS)
    return run_sanitized("-m", "scripts.fuzz", "--inside", *sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
