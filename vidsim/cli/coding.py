"""The flags that say how to encode, shared by the commands that do."""

from typing import Annotated

from typer import Option

ProfileName = Annotated[
    str, Option("--profile", "-p", metavar="PROFILE", help="A profile's name, or a YAML file.")
]
Qp = Annotated[
    int | None, Option("--qp", metavar="N", help="Quantiser, on the profile's own scale.")
]
Bitrate = Annotated[
    float | None, Option("--bitrate", metavar="KBPS", help="Target rate in kbit/s.")
]
Passes = Annotated[
    int | None, Option("--passes", metavar="1|2", help="Short for --set rate.passes=N.")
]
Buffer = Annotated[
    float | None, Option("--buffer", metavar="KBIT", help="Short for --set rate.buffer=KBIT.")
]
PresetName = Annotated[
    str, Option("--preset", metavar="NAME", help="How hard to search: fast, medium or best.")
]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Override a profile key. May be repeated."),
]
