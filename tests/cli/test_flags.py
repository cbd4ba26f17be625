"""What all commands do with their flags."""

import re

import pytest
from typer.main import get_command
from typer.testing import CliRunner

from vidsim.cli.main import COMMANDS, app

TINY = "--frames 2 --scale 32x32 --preset fast"


def run(line):
    return CliRunner().invoke(app, line.split())


def leaves(words, command):
    if not hasattr(command, "commands"):
        return {words: command}
    found = (leaves(f"{words} {name}", inner) for name, inner in command.commands.items())
    return {name: leaf for each in found for name, leaf in each.items()}


ALL = {
    words: leaf
    for name in COMMANDS
    for words, leaf in leaves(name, get_command(app).get_command(None, name)).items()
}


@pytest.mark.parametrize("words", ALL)
def test_help_has_no_python_types_or_doubled_brackets(words):
    text = run(f"{words} --help").stdout
    usage = rf"Usage: \w+ {words} \[OPTIONS\]( ([A-Z]+|\[[A-Z]+\])(\.\.\.)?)*\n"
    assert re.match(usage, text) and not re.search(r"<\w|\[\[|^  \[", text, re.MULTILINE)


@pytest.mark.parametrize("words", ALL)
def test_every_single_valued_flag_reports_the_value_that_it_drops(words, capsys):
    command = ALL[words]
    params = {kind: [] for kind in ("argument", "option")}
    for param in command.params:
        params[param.param_type_name].append(param)
    needed = ["1"] * len(params["argument"])
    needed += [word for flag in params["option"] if flag.required for word in (flag.opts[0], "2")]
    for flag in params["option"]:
        if not (flag.multiple or flag.is_flag):
            name = flag.opts[0]
            first, last = ("visible", "robust") if name == "--method" else "12"
            command.make_context(words, [*needed, flag.opts[-1], last, f"{name}={last}"])
            assert not capsys.readouterr().err
            command.make_context(words, [*needed, flag.opts[-1], first, f"{name}={last}"])
            (line,) = capsys.readouterr().err.splitlines()
            assert line.startswith(f"{name} ") and line.endswith(f"{last} is used, not {first}.")


@pytest.mark.parametrize(
    "flags, kept, notice",
    [
        ("-p mpeg2", "-p h264", "--profile is given more than once"),
        ("--set gop.length=1", "--set gop.length=9", "--set gop.length is given more than once"),
        ("--set rate.passes=1", "--bitrate 90 --passes 2", "not --set rate.passes=1"),
        ("--set rate.buffer=9", "--bitrate 90 --buffer 80", "not --set rate.buffer=9"),
    ],
)
def test_an_overruled_flag_gives_a_notice_and_the_command_runs(flags, kept, notice):
    both, alone = (run(f"encode {TINY} {words} -o -") for words in (f"{flags} {kept}", kept))
    assert both.exit_code == 0 and both.stdout_bytes == alone.stdout_bytes
    assert notice in both.stderr and "is used" not in alone.stderr


def test_flags_that_agree_give_no_notice():
    flags = "--set rate.passes=2 --passes 2 --set gop.length=1 --set gop.length=1 --json --json"
    result = run(f"encode {TINY} --bitrate 90 {flags}")
    assert result.exit_code == 0 and "is used" not in result.stderr


def test_a_switch_and_its_opposite(capsys):
    ALL["compare"].make_context("compare", ["--verify", "--no-verify"])
    assert "--no-verify is used, not --verify" in capsys.readouterr().err


@pytest.mark.parametrize(
    "line, message",
    [
        ("encode --qp 27.5", "A quantiser is a whole number"),
        ("inspect --qp 27.5", "A quantiser is a whole number"),
        ("image watermark attack a.png --qp 27.5", "A quantiser is a whole number"),
        ("encode --qp 22,27", "vidsim compare"),
        ("encode --bitrate 800k", "without a unit"),
        ("encode -p mpeg2,h264", "lists several profiles"),
    ],
)
def test_a_near_miss_is_explained(line, message):
    result = run(line)
    assert isinstance(result.exception, SystemExit) and message in result.stderr
