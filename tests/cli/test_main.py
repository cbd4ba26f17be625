import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from tests.media.helpers import noise, write_y4m
from vidsim.cli.main import COMMANDS, app
from vidsim.cli.table import format_table
from vidsim.codec.profiles import load_profile

ROOT = Path(__file__).parents[2]
HEAVY = {"cv2", "imageio", "imageio_ffmpeg", "matplotlib", "PIL", "pooch", "rich", "scipy", "tqdm"}


def modules_after(code):
    script = (
        f"import json, sys\ntry:\n    {code}\nfinally:\n    print(json.dumps(list(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, check=True)
    return set(json.loads(done.stdout.splitlines()[-1]))


def test_help_imports_no_command():
    modules = modules_after("from vidsim.cli.main import app; app(['--help'])")
    assert not modules & {*HEAVY, "numpy", "yaml", *(f"vidsim.cli.{name}" for name in COMMANDS)}


def test_reading_y4m_imports_nothing_heavy(tmp_path):
    path = str(write_y4m(tmp_path / "a.y4m", noise()))
    imports = (
        "from vidsim.cli.options import InputFlags; from vidsim.support.progress import progress"
    )
    code = f"{imports}; list(progress(InputFlags(*[None] * 6).open({path!r})))"
    assert not modules_after(code) & HEAVY


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_is_listed_and_has_help(command):
    assert f"\n  {command} " in CliRunner().invoke(app, ["--help"]).stdout
    result = CliRunner().invoke(app, [command, "-h"])
    assert result.exit_code == 0 and f" {command} [OPTIONS]" in result.stdout


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("metrcs", 2, "Did you mean 'metrics'?"),
        ("metrics a.y4m b.y4m", 1, "Error: There is no file a.y4m."),
        ("metrics a b --frames x", 2, "--frames"),
    ],
)
def test_a_mistake_gets_a_message(arguments, status, message):
    result = CliRunner().invoke(app, arguments.split())
    assert isinstance(result.exception, SystemExit) and result.exit_code == status
    assert message in result.stderr and result.stdout == ""


WRITES_FOR_EVER = """
import sys, time
from vidsim.cli import main, sequences
from vidsim.support.output import atomic_output

def wait():
    with atomic_output(path):
        print("writing", flush=True)
        time.sleep(60)

path, sequences.sequences, sys.argv[1:] = sys.argv[1], wait, ["sequences"]
main.main()
"""


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_cleans_up(tmp_path, number):
    with subprocess.Popen(
        [sys.executable, "-c", WRITES_FOR_EVER, tmp_path / "out"],
        cwd=ROOT,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),  # background jobs ignore SIGINT
    ) as process:
        assert process.stdout.readline() == b"writing\n" and len(list(tmp_path.iterdir())) == 1
        process.send_signal(number)
        assert b"Traceback" not in process.communicate(timeout=30)[1]
    assert process.returncode == 128 + number and list(tmp_path.iterdir()) == []


def test_tables_align_numbers_and_wide_letters():
    assert format_table(["name", "dB"], [["视频", 31.256], ["a", None]]).splitlines() == [
        "name     dB",
        "----  -----",
        "视频  31.26",
        "a         -",
    ]


def test_a_file_with_a_leading_dash_is_no_flag(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_y4m(tmp_path / "-old a:视频.y4m", noise())
    result = CliRunner().invoke(app, ["encode", "-old a:视频.y4m", "-o", "-new.vsim"])
    assert result.exit_code == 0 and result.stdout.startswith("-old a:视频, ")
    assert CliRunner().invoke(app, ["decode", "-new.vsim", "-o", "-new.y4m"]).exit_code == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "-new.vsim",
        "-new.y4m",
        "-old a:视频.y4m",
    ]


@pytest.mark.parametrize("kind", ["--profile", "--conditions"])
@pytest.mark.parametrize("command", ["encode --recon", "encode --trace", "inspect -o"])
def test_an_output_spares_the_profile_and_the_conditions(tmp_path, command, kind):
    (path := tmp_path / "mine.html").write_text("gop.length: 5")
    result = CliRunner().invoke(app, [*command.split(), str(path), kind, str(path)])
    assert "is also an input" in result.stderr and path.read_text() == "gop.length: 5"


@pytest.mark.parametrize("charset", ["utf-8", "ascii", "cp1252"])
def test_a_printed_profile_reads_back(tmp_path, charset):
    (profile := tmp_path / "mine.yaml").write_text("description: Café 视频", "utf-8")
    profile.write_bytes(CliRunner(charset).invoke(app, ["profiles", str(profile)]).stdout_bytes)
    assert load_profile(profile).description == "Café 视频"
