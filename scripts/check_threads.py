"""Encode on several threads under ThreadSanitizer. Needs Linux and GCC.

Run from the repository's root: python -m scripts.check_threads
"""

import os
import platform
import subprocess
import sys

from scripts import sanitizers

FOLDER = sanitizers.ROOT / "build" / "thread-sanitized"
RACE = 66  # ThreadSanitizer's exit status
PROFILES = ("h261", "h263p", "mpeg2", "mpeg4", "h264-baseline", "h264", "hevc", "vc1")
OPTIONS = (
    {},
    {"bitrate": 400},
    {"bitrate": 400, "settings": {"rate.buffer": 200}},
    {"conditions": "all-intra", "bitrate": 3000},
    {"conditions": "random-access", "tune": "ssim", "preset": "fast"},
)


def encode() -> None:
    import vidsim
    from tests.footage import clip

    video = clip("moving", (176, 144), 40)
    for profile in PROFILES:
        for options in OPTIONS:
            vidsim.encode(video, profile, threads=4, **options)
            print(profile, options)


def encode_without_waiting() -> None:
    """Pictures start before their references are done, which the check must notice."""
    import vidsim
    from tests.footage import clip
    from vidsim.codec.threads import ThreadPool

    submit = ThreadPool.submit
    ThreadPool.submit = lambda pool, function, after=(), rank=0: submit(pool, function, (), rank)
    vidsim.encode(clip("moving", (176, 144), 40), "h264", threads=4)


def status_of(function: str, **streams: int) -> int:
    """GCC 12's runtime cannot start with a randomised address space, which setarch turns off."""
    variables = f"LD_PRELOAD={sanitizers.preload('libtsan.so')}", "TSAN_OPTIONS=halt_on_error=1"
    code = f"from scripts.check_threads import *; {function}()"
    command = ["setarch", platform.machine(), "-R", "env", *variables, sys.executable, "-c", code]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    return subprocess.call(command, cwd=FOLDER, env=environment, **streams)


if __name__ == "__main__":
    sanitizers.build(FOLDER, "gcc", "-fsanitize=thread")
    if status_of("encode_without_waiting", stderr=subprocess.DEVNULL) != RACE:
        sys.exit("ThreadSanitizer missed a deliberate race, so its silence would prove nothing.")
    if status := status_of("encode"):
        sys.exit(status)
    print(f"No race in {len(PROFILES) * len(OPTIONS)} encodes.")
