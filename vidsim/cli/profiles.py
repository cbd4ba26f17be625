"""`vidsim profiles`."""

import sys
from typing import Annotated

import yaml
from typer import Argument

from vidsim.cli import coding, options
from vidsim.cli.table import print_table
from vidsim.codec.conditions import condition_names, load_conditions
from vidsim.codec.profiles import load_profile, parse_settings, profile_names


def profiles(
    name: Annotated[str | None, Argument(metavar="NAME", help="A name or a YAML file.")] = None,
    settings: coding.Settings = None,
    plugins: options.Plugins = None,
) -> None:
    """List the shipped profiles and conditions, or print a profile with every key, to copy."""
    if name is not None:
        profile = load_profile(name, parse_settings(settings or ()))
        # Only UTF-8 can be read back, so other encodings get YAML's own escapes.
        is_utf8 = str(sys.stdout.encoding).lower() == "utf-8"
        yaml.safe_dump(
            profile.model_dump(mode="json"), sys.stdout, sort_keys=False, allow_unicode=is_utf8
        )
        return
    if settings:
        options.notice("--set is not used, since no profile is named. Name one to print.")
    rows = [
        [profile.name, "look-alike" if profile.syntax == "vsim" else "real", profile.description]
        for profile in map(load_profile, profile_names())
    ]
    print_table(["profile", "stream", "description"], rows)
    print()
    listed = map(load_conditions, condition_names())
    print_table(["conditions", "description"], [[one.name, one.description] for one in listed])
