"""The `vidsim` command. It imports only the module of the subcommand that is run."""

import atexit
import gc
import os
import signal
import sys
from importlib import import_module
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperGroup

from vidsim.errors import VidsimError, suggest
from vidsim.version import __version__

# Command NAME is the function, or the Typer group, called NAME in the module vidsim.cli.NAME.
COMMANDS = {
    "encode": "Encode a clip with a profile.",
    "decode": "Decode a stream to a Y4M file.",
    "extract": "Drop the upper layers or the second view of a stream.",
    "transmit": "Send a stream through a channel that loses packets or flips bits.",
    "compare": "Draw rate-distortion curves and print BD-rates.",
    "run": "Run an experiment from a YAML file.",
    "motion": "Compare motion searches, block sizes and precisions.",
    "inspect": "See what the encoder decided, as a page, a figure or an animation.",
    "metrics": "Measure a clip's quality against its original.",
    "image": "Encode, decode and compare still pictures.",
    "profiles": "List the profiles and conditions, or show a profile in full.",
    "sequences": "List the test sequences that can be named as input.",
}

# Plain help needs no rich, which would double the start-up time.
_PLAIN: dict[str, Any] = {
    "add_completion": False,
    "rich_markup_mode": None,
    "pretty_exceptions_enable": False,
    "context_settings": {"help_option_names": ["-h", "--help"], "max_content_width": 100},
}


class _Commands(TyperGroup):
    def list_commands(self, ctx: Any) -> list[str]:
        return list(COMMANDS)

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name not in COMMANDS:
            ctx.fail(f"There is no command '{cmd_name}'. {suggest(cmd_name, COMMANDS)}")
        from vidsim.cli.command import use_command_class  # which the list of commands can spare

        target = getattr(import_module(f"vidsim.cli.{cmd_name}"), cmd_name)
        holder = typer.Typer(**_PLAIN)
        if isinstance(target, typer.Typer):
            holder.add_typer(target, name=cmd_name)
        else:
            holder.command(cmd_name)(target)
        use_command_class(holder)
        return typer.main.get_group(holder).commands[cmd_name]

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        return super().parse_args(ctx, [_as_file(word) for word in args])

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except VidsimError as error:
            _fail(str(error))
        except BrokenPipeError:
            raise  # the reader has gone, as `head` does; Typer ends quietly
        except OSError as error:
            _fail(f"{error.filename}: {error.strerror}." if error.filename else f"{error}.")
        except MemoryError:
            _fail("Out of memory. Try smaller pictures (--scale) or fewer jobs.")
        except KeyboardInterrupt:
            print("Interrupted.", file=sys.stderr)
            raise typer.Exit(128 + signal.SIGINT) from None


def _as_file(word: str) -> str:
    """The file `-old.h264` would be taken for the flag `-o ld.h264`."""
    is_name = word.startswith("-") and "." in word
    return f"./{word}" if is_name and os.path.exists(word) else word  # noqa: PTH110


def _fail(message: str) -> NoReturn:
    print(f"Error: {message}", file=sys.stderr)
    raise typer.Exit(1)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"vidsim {__version__}")
        raise typer.Exit


app = typer.Typer(cls=_Commands, no_args_is_help=True, **_PLAIN)


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """A video coding simulator. Every rate it reports is the size of a stream that decodes.

    By default the encoder chooses picture types and varies the quantiser. For the books' IBBP at
    one quantiser, give a command --conditions textbook.
    """


def _terminate(number: int, frame: object) -> NoReturn:
    """Exit by an exception, which removes half-written files and ends FFmpeg."""
    raise SystemExit(128 + number)


def main() -> None:
    # Nothing here multiplies large matrices, and starting OpenBLAS's threads costs CPU time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Pydantic would search every installed package for plug-ins of its own.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    # Imports make many objects and no garbage; collecting as often as usual doubles their time.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    for name in ("SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) == signal.SIG_DFL:  # nohup ignores SIGHUP
            signal.signal(number, _terminate)
    if hasattr(sys.stdout, "reconfigure"):  # a file's name may not fit the console's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    app(prog_name="vidsim")
