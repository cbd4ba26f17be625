"""The tools of one kind by name: the built-in ones, then the plug-ins."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

from vidsim.errors import VidsimError, suggest
from vidsim.plugins.loading import load_installed
from vidsim.plugins.registry import PLUGINS

Entry = TypeVar("Entry")


class Table(Mapping[str, Entry]):
    """`adapt` makes an entry from a plug-in's name and its function or class."""

    def __init__(
        self, kind: str, built_in: dict[str, Entry], adapt: Callable[[str, Any], Entry]
    ) -> None:
        self.kind, self.built_in, self._adapt = kind, built_in, adapt

    def __getitem__(self, name: str) -> Entry:
        if name in self.built_in:
            return self.built_in[name]
        return self._adapt(name, PLUGINS[self.kind, name].code)

    def __iter__(self) -> Iterator[str]:
        return iter([*self.built_in, *(name for kind, name in PLUGINS if kind == self.kind)])

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def knows(self, name: str) -> bool:
        """Installed plug-ins are loaded only for a name that is not known without them."""
        if name not in self:
            load_installed()
        return name in self

    def require(self, name: str) -> Entry:
        if not self.knows(name):
            raise VidsimError(f"There is no {self.kind} '{name}'. {self.advice(name)}")
        return self[name]

    def advice(self, name: str) -> str:
        return f"{suggest(name, self)} If it is a plug-in, load it with --plugin FILE.py."
