"""What every command does with its flags: it reports those that it overrules, and lists them."""

from collections.abc import Iterator, Sequence
from copy import copy
from typing import Any

from typer import Typer
from typer.core import TyperCommand

from vidsim.cli.options import notice


class Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        words = list(args)  # the parser empties its list
        rest = super().parse_args(ctx, args)
        notice(*self._overruled(ctx, words))
        return rest

    def _overruled(self, ctx: Any, words: list[str]) -> Iterator[str]:
        """Parse once more with every flag repeatable, to find the values that a later one hid."""
        parser = self.make_parser(ctx)
        flags: list[Any] = [param for param in self.params if not _is_argument(param)]
        for flag in flags:
            repeatable = copy(flag)
            repeatable.multiple = True
            repeatable.add_to_parser(parser, ctx)
        given = parser.parse_args(words)[0]
        for flag in flags:
            name, values = flag.opts[0], given.get(flag.name)
            if not isinstance(values, list):
                continue
            if flag.secondary_opts:
                values = [name if value else flag.secondary_opts[0] for value in values]
            if not flag.multiple:
                yield from _last_wins(name, values)
            elif flag.metavar == "KEY=VALUE":
                for key, settings in _by_key(values).items():
                    yield from _last_wins(f"{name} {key}", settings)

    # Typer writes arguments differently from release to release, and adds their Python types.
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["[OPTIONS]", *(_usage(param) for param in self.params if _is_argument(param))]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        params: list[Any] = self.get_params(ctx)
        arguments = [(param.metavar, param.help) for param in params if _is_argument(param)]
        records = (param.get_help_record(ctx) for param in params if not _is_argument(param))
        for title, rows in (("Arguments", arguments), ("Options", list(filter(None, records)))):
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)


def use_command_class(app: Typer) -> None:
    """Make a Command of every command in `app` and in its groups."""
    for command in app.registered_commands:
        command.cls = Command
    for group in app.registered_groups:
        if group.typer_instance:
            use_command_class(group.typer_instance)


def _is_argument(param: Any) -> bool:
    return bool(param.param_type_name == "argument")


def _usage(argument: Any) -> str:
    name = argument.metavar if argument.required else f"[{argument.metavar}]"
    return f"{name}{'' if argument.nargs == 1 else '...'}"


def _by_key(assignments: Sequence[str]) -> dict[str, list[str]]:
    values: dict[str, list[str]] = {}
    for assignment in assignments:
        key, _, value = assignment.partition("=")
        values.setdefault(key.strip(), []).append(value.strip())
    return values


def _last_wins(name: str, values: Sequence[str]) -> Iterator[str]:
    if hidden := [value for value in dict.fromkeys(values) if value != values[-1]]:
        yield (
            f"{name} is given more than once, and takes one value: "
            f"{values[-1]} is used, not {' or '.join(hidden)}."
        )
