"""Fuzz every parser with libFuzzer, under ASan and UBSan. Needs Linux, Clang and atheris.

Run from the repository's root: python -m scripts.fuzz [PARSER]...
docs/internals/robustness.md describes the method.
"""

import argparse
import gc
import hashlib
import io
import mmap
import os
import re
import signal
import subprocess
import sys
import time
import traceback
import warnings
from contextlib import redirect_stderr
from importlib.util import find_spec
from pathlib import Path

from scripts import sanitizers
from scripts.sanitizers import ROOT

FOLDER = ROOT / "build" / "fuzz"
# The compiled loops compare decoded values, not the input's bytes, so tracing that would not help.
SANITIZE = "-fsanitize=address,undefined -fsanitize-coverage=inline-8bit-counters,pc-table"
ENCODER_TESTS = ("tests/codec", "tests/syntax", "tests/tools")
HANG_SECONDS = 10  # of CPU time, so that a busy machine raises no alarm
LIBFUZZER_FLAGS = (
    "-timeout=600",  # by the clock, for a compiled loop, which no Python signal handler can stop
    "-detect_leaks=0",
    "-malloc_limit_mb=256",
    "-rss_limit_mb=2560",
    "-mutate_depth=2",  # more changes at once leave few inputs that pass the headers
)


class Hang(BaseException):
    """No parser's `except Exception` may swallow it."""


def run_sanitized(*arguments: str) -> int:
    """Run Python in the copy, with its small objects taken from the checked allocator too."""
    import atheris

    environment = {
        "LD_PRELOAD": sanitizers.preload(f"{atheris.path()}/asan_with_fuzzer.so"),
        "PYTHONMALLOC": "malloc",
        "OPENBLAS_NUM_THREADS": "1",
        "ASAN_OPTIONS": "detect_leaks=0:malloc_context_size=0:quarantine_size_mb=64:"
        f"allocator_release_to_os_interval_ms=-1:{os.environ.get('ASAN_OPTIONS', '')}",
        "UBSAN_OPTIONS": "halt_on_error=1:print_stacktrace=1",
    }
    return subprocess.call([sys.executable, *arguments], cwd=FOLDER, env=os.environ | environment)


class Run:
    """One parser's turn, in a process of its own. Its files are in runs/NAME."""

    def __init__(self, name: str, seconds: float) -> None:
        """Adds the seeds to the corpus that earlier runs left."""
        from tests.fuzzing import PARSERS

        self.name, self.parser, self.seconds = name, PARSERS[name], seconds
        self.folder = ROOT / "runs" / name
        self.corpus, self.log, self.fault = (self.folder / n for n in ("corpus", "log", "fault"))
        self.counts = memoryview(mmap.mmap(-1, 16)).cast("q")  # inputs, and those taken
        self.corpus.mkdir(parents=True, exist_ok=True)
        for seed in self.parser.seeds():
            (self.corpus / hashlib.sha1(seed).hexdigest()).write_bytes(seed)
        words = ("".join(f"\\x{byte:02x}" for byte in word) for word in self.parser.words)
        (self.folder / "words").write_text("".join(f'"{word}"\n' for word in words) or "#\n")

    def start(self) -> int:
        """Returns the process's ID."""
        self.fault.unlink(missing_ok=True)
        if child := os.fork():
            return child
        try:
            self._fuzz()
        except BaseException:
            traceback.print_exc()
        os._exit(1)

    def _fuzz(self) -> None:
        import atheris

        from tests.fuzzing import quick_decoders

        sys.stderr = sys.__stderr__  # which `main` has muted
        log = os.open(self.log, os.O_WRONLY | os.O_CREAT | os.O_TRUNC)
        os.dup2(log, 1)
        os.dup2(log, 2)
        gc.freeze()  # or each collection walks, and so copies, all that was inherited
        signal.signal(signal.SIGPROF, _raise_hang)
        warnings.simplefilter("error")
        self.unread = len(list(self.corpus.iterdir()))
        files = f"-dict={self.folder / 'words'}", f"-exact_artifact_path={self.fault}"
        atheris.Setup(["fuzz", *LIBFUZZER_FLAGS, *files, str(self.corpus)], self._feed)
        with quick_decoders():
            atheris.Fuzz()

    def _feed(self, data: bytes) -> None:
        """libFuzzer first reads the corpus, which takes nothing from the time or the counts."""
        signal.setitimer(signal.ITIMER_PROF, HANG_SECONDS)
        try:
            taken = self.parser.takes(data)
        except BaseException:  # libFuzzer saves the input only if the process crashes
            self.fault.write_bytes(data)
            raise
        signal.setitimer(signal.ITIMER_PROF, 0)
        if self.unread:
            self.unread -= 1
            self.deadline = time.process_time() + self.seconds
            return
        self.counts[0] += 1
        self.counts[1] += taken
        if time.process_time() > self.deadline:
            os._exit(0)

    def finish(self, status: int) -> str:
        """Its row of the table. The input at fault is saved as the file that the parser saw."""
        edges = re.findall(r"cov: (\d+)", self.log.read_text(errors="replace")) or [0]
        outcome = f"see {self.log}" if status else "none"
        if self.fault.exists():
            self.fault.write_bytes(self.parser.file_of(self.fault.read_bytes()))
        numbers = (f"{int(number):,}" for number in (*self.counts, edges[0], edges[-1]))
        return f"| `{self.name}` | {' | '.join(numbers)} | {outcome} |"


def _raise_hang(*_: object) -> None:
    raise Hang(f"one input has taken {HANG_SECONDS} seconds of CPU")


def fuzz(options: argparse.Namespace) -> bool:
    """Whether any parser had a fault."""
    from tests.fuzzing import PARSERS
    from vidsim.core import native

    if not Path(native.__file__).is_relative_to(ROOT):
        sys.exit(f"Python found vidsim at {native.__file__}, not in the sanitized build.")
    if unknown := set(options.parsers) - set(PARSERS):
        sys.exit(f"There is no parser {unknown.pop()}. Choose from: {', '.join(PARSERS)}.")
    shares = {name: PARSERS[name].share for name in options.parsers or PARSERS}
    waiting = [
        Run(name, 60 * options.minutes * n / sum(shares.values())) for name, n in shares.items()
    ]
    running, failed = {}, False
    print("| Parser | Inputs | Taken | Branches at first | At the end | Fault |")
    print("|---|--:|--:|--:|--:|---|", flush=True)
    while waiting or running:
        if waiting and len(running) < options.jobs:
            run = waiting.pop(0)
            running[run.start()] = run
            continue
        child, status = os.wait()
        print(running.pop(child).finish(status), flush=True)
        failed |= bool(status)
    return failed


def main() -> int:
    cli = argparse.ArgumentParser(description=__doc__)
    cli.add_argument("parsers", nargs="*", help="names from tests/fuzzing.py; by default all")
    cli.add_argument("--minutes", type=float, default=10, help="of CPU, for all parsers together")
    cli.add_argument("--jobs", type=int, default=1, help="parsers to run at once")
    cli.add_argument("--encoder-tests", action="store_true", help="run these in place of fuzzing")
    cli.add_argument("--inside", action="store_true", help=argparse.SUPPRESS)
    options = cli.parse_args()
    if not find_spec("atheris"):
        sys.exit("The fuzzer needs atheris. Run: pip install atheris")
    if options.inside:
        import atheris

        # The hook stays on, since most modules are imported on first use. It names each on stderr.
        with atheris.instrument_imports(include=["vidsim"]), redirect_stderr(io.StringIO()):
            return fuzz(options)
    sanitizers.build(FOLDER, "clang", SANITIZE)
    if options.encoder_tests:
        # A sanitizer writes its report to descriptor 2, which pytest must leave alone.
        return run_sanitized("-m", "pytest", "-q", "--capture=sys", *ENCODER_TESTS)
    return run_sanitized("-m", "scripts.fuzz", "--inside", *sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
