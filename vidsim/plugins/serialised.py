"""Plug-ins serialised for other processes and machines. Each is part of its job's key too."""

import base64
import hashlib
import pickle
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from vidsim.errors import VidsimError
from vidsim.plugins.errors import explain, plugin_errors
from vidsim.plugins.loading import Script, run_script
from vidsim.plugins.registry import PLUGINS, home_digest, register

# The profile keys that may name a plug-in, and its kind.
KEYS = {
    "motion.search": "search",
    "quantiser.schedule": "schedule",
    "intra.coder": "codec",
    "residual.coder": "codec",
    "sprite.coder": "codec",
    "decision.mask": "mode mask",
    **{f"filters.{stage}": "filter" for stage in ("pre", "loop", "post")},
}


class SerialisedPlugin(NamedTuple):
    """A file travels as its source. Any other plug-in is pickled: by name if it can be imported."""

    kind: str
    name: str
    file: str = ""  # without its folder, which does not affect the results
    source: str = ""
    pickled: str = ""
    digest: str = ""  # of the sources that it is imported from

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256((self.source + self.pickled + self.digest).encode()).hexdigest()


_packed_here: set[SerialisedPlugin] = set()


def pack(profile: Any) -> tuple[SerialisedPlugin, ...]:
    """The plug-ins that a profile uses."""
    return pack_named((kind, profile.setting(key)) for key, kind in KEYS.items())


def pack_named(used: Iterable[tuple[str, str]]) -> tuple[SerialisedPlugin, ...]:
    """Those of these kinds and names that are plug-ins."""
    packed = tuple(_serialise(*one) for one in dict.fromkeys(used) if one in PLUGINS)
    _packed_here.update(packed)
    return packed


def unpack(packed: tuple[SerialisedPlugin, ...]) -> None:
    """Make these a worker's only plug-ins: its last job may have had others of the same names."""
    if _packed_here.issuperset(packed):
        return
    found = []
    for serialised in packed:
        PLUGINS.clear()  # each file may register more than the job takes from it
        found.append(_deserialise(serialised))
    PLUGINS.clear()
    for serialised, code in zip(packed, found, strict=True):
        register(serialised.kind, serialised.name, code)


def _serialise(kind: str, name: str) -> SerialisedPlugin:
    code, script, digest, _ = PLUGINS[kind, name]
    if script:
        return SerialisedPlugin(kind, name, Path(script.path).name, script.source, digest=digest)
    import cloudpickle

    try:
        pickled = base64.b64encode(cloudpickle.dumps(code)).decode()
    except Exception as error:
        raise VidsimError(
            f"The plug-in {kind} '{name}' cannot be stored or sent to workers{explain(error)}. "
            "Put it in a file of its own, and load that with vidsim.load_plugin."
        ) from error
    return SerialisedPlugin(kind, name, pickled=pickled, digest=digest)


def _deserialise(serialised: SerialisedPlugin) -> object:
    kind, name = serialised.kind, serialised.name
    if serialised.file:
        run_script(Script(serialised.file, serialised.source))
        if (kind, name) not in PLUGINS:
            raise VidsimError(
                f"On a worker, {serialised.file} did not register the {kind} '{name}'."
            )
        code = PLUGINS[kind, name].code
    else:
        with plugin_errors(kind, name):
            code = pickle.loads(base64.b64decode(serialised.pickled))
    if home_digest(code) not in ("", serialised.digest):
        raise VidsimError(
            f"The worker's plug-in {kind} '{name}' is not the same code as the client's. "
            "Install the same everywhere, and start the client and the workers again."
        )
    return code
