"""Plug-ins packed for other processes and machines. A parcel is also part of its job's key."""

import base64
import hashlib
import pickle
from pathlib import Path
from typing import NamedTuple

from vidsim.errors import VidsimError
from vidsim.plugins.blame import blamed, explain
from vidsim.plugins.loading import Script, run_script
from vidsim.plugins.registry import KEYS, PLUGINS, forget_plugins, home_digest, register
from vidsim.tools.settings import Tools


class Parcel(NamedTuple):
    """A file travels as its source. Any other plug-in is pickled: by name if it can be imported."""

    kind: str
    name: str
    file: str = ""  # without its folder, which has no bearing on the results
    source: str = ""
    pickled: str = ""
    digest: str = ""  # of the sources that it is imported from

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256((self.source + self.pickled + self.digest).encode()).hexdigest()


_packed_here: set[Parcel] = set()


def pack(tools: Tools) -> tuple[Parcel, ...]:
    """The plug-ins that a profile uses."""
    used = [(kind, tools.setting(key)) for kind, key in KEYS.items()]
    parcels = tuple(_parcel(*one) for one in used if one in PLUGINS)
    _packed_here.update(parcels)
    return parcels


def unpack(parcels: tuple[Parcel, ...]) -> None:
    """Make these a worker's only plug-ins: its last job may have had others of the same names."""
    if _packed_here.issuperset(parcels):
        return
    found = []
    for parcel in parcels:
        forget_plugins()  # each file may register more than the job takes from it
        found.append(_opened(parcel))
    forget_plugins()
    for parcel, code in zip(parcels, found, strict=True):
        register(parcel.kind, parcel.name, code)


def _parcel(kind: str, name: str) -> Parcel:
    code, script, digest = PLUGINS[kind, name]
    if script:
        return Parcel(kind, name, Path(script.path).name, script.source, digest=digest)
    import cloudpickle

    try:
        pickled = base64.b64encode(cloudpickle.dumps(code)).decode()
    except Exception as error:
        raise VidsimError(
            f"The plug-in {kind} '{name}' cannot be stored or sent to workers{explain(error)}. "
            "Put it in a file of its own, and load that with vidsim.load_plugin."
        ) from error
    return Parcel(kind, name, pickled=pickled, digest=digest)


def _opened(parcel: Parcel) -> object:
    kind, name = parcel.kind, parcel.name
    if parcel.file:
        run_script(Script(parcel.file, parcel.source))
        if (kind, name) not in PLUGINS:
            raise VidsimError(f"On a worker, {parcel.file} did not register the {kind} '{name}'.")
        code = PLUGINS[kind, name].code
    else:
        with blamed(kind, name):
            code = pickle.loads(base64.b64decode(parcel.pickled))
    if home_digest(code) not in ("", parcel.digest):
        raise VidsimError(
            f"The worker's plug-in {kind} '{name}' is not the same code as the client's. "
            "Install the same everywhere, and start the client and the workers again."
        )
    return code
