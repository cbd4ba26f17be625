"""What a release stores and exports. This runs under that release too, so it imports little.

PYTHONPATH=RELEASE python tests/released/samples.py tests/released/NAME.zip
"""

import hashlib
import inspect
import json
import re
import shutil
import sys
import tempfile
import zipfile
from contextlib import chdir
from pathlib import Path

import numpy as np
import typer
from PIL import Image
from typer.testing import CliRunner

import vidsim
from vidsim.cli.main import COMMANDS, app
from vidsim.still.registry import CODECS, codec_class

CLIP = "--frames 3 --scale 32x32"
RUNS = {
    "video": f"compare {CLIP} -p mpeg2 -p vc1 --qp 3,6,12,24 --keep-streams -j 1",
    "stills": "image compare grey.png -c jpeg -c spiht --bpp 3 --bpp 4",
    "lossless": "image compare grey.png --lossless -c lzw -c huffman",
    "motion": f"motion {CLIP} -s full,diamond -b 16",
}
TRACE = f"encode {CLIP} -p h264 --trace"
RETURNED = ("Encoding", "PictureTrace", "Results")  # the manual gives no way to construct them
DRAWINGS = (".png", ".svg", ".html")


def command(line):
    result = CliRunner().invoke(app, line.split(), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


def pixel_hash(path):
    """FFmpeg decodes the standards' video, and may round otherwise: only its shape counts."""
    if path.parent.name == "still":
        planes = [vidsim.decode_image(path)]
    else:
        planes = vidsim.decode(path).arrays()
        if path.suffix != ".vsim":
            return str(planes[0].shape)
    digest = hashlib.sha256(b"".join(plane.tobytes() for plane in planes)).hexdigest()
    return f"{planes[0].shape} {digest[:16]}"


def signature(name, function):
    """Each argument, its place if it has one, and whether it may be left out."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return
    for place, one in enumerate(parameters):
        yield f"{name}({one.name})"
        if one.kind == one.POSITIONAL_OR_KEYWORD:
            yield f"{name}({one.name}) at {place}"
        if one.default is not one.empty:
            yield f"{name}({one.name}) optional"
        elif one.kind not in (one.VAR_KEYWORD, one.VAR_POSITIONAL):
            yield f"{name}({one.name}) required"


def python_names():
    for name in vidsim.__all__:
        yield name
        thing = getattr(vidsim, name)
        if name not in RETURNED:
            yield from signature(name, thing)
        if inspect.isclass(thing):
            fields = (field for base in thing.__mro__ for field in inspect.get_annotations(base))
            for member in {*dir(thing), *fields}:
                yield f"{name}.{member}"
                if inspect.isroutine(method := getattr(thing, member, None)):
                    yield from signature(f"{name}.{member}", method)


def flags(name, one):
    for parameter in one.params:
        words = [*parameter.opts, *parameter.secondary_opts]
        yield from (f"{name} {word}" for word in words if word.startswith("-"))
    for word, inner in getattr(one, "commands", {}).items():
        yield from flags(f"{name} {word}", inner)


def keys(name, schema, definitions=None):
    """The keys of a JSON Schema, and their choices."""
    definitions = definitions or schema.get("$defs", {})
    if "$ref" in schema:
        schema = definitions[schema["$ref"].rpartition("/")[2]]
    yield name
    yield from (f"{name}={value}" for value in schema.get("enum", ()))
    for key, inner in schema.get("properties", {}).items():
        yield from keys(f"{name}.{key}", inner, definitions)
    for inner in filter(None, [*schema.get("anyOf", ()), schema.get("items")]):
        yield from keys(name, inner, definitions)


def public_names():
    found = set(python_names())
    root = typer.main.get_command(app)
    for name in COMMANDS:
        found.update(flags(f"vidsim {name}", root.get_command(None, name)))
    found.update(keys("key of profile", vidsim.load_profile("h264").model_json_schema()))
    found.update(keys("key of experiment", json.loads(command("run --schema").stdout)))
    for name in CODECS:
        found.update(keys(f"key of {name}", codec_class(name).Options.model_json_schema()))
    return found


def _documented(names, root):
    """Without the members of classes that the manual does not name."""
    manual = " ".join(page.read_text() for page in root.glob("docs/**/*.md"))
    code = " ".join(re.findall(r"```.*?```|`[^`]+`", manual, re.DOTALL))
    words = {word for word in re.findall(r"\w+", code) if not word.startswith("_")}
    members = {name: re.match(r"\w+\.(\w+)", name) for name in names}
    return sorted(name for name, member in members.items() if not member or member[1] in words)


def _write_coded_files():
    for profile in Path("configs/profiles").iterdir():
        name = profile.stem
        Path(f"printed/{name}.yaml").write_text(command(f"profiles {name}").stdout)
        scale, qp = ("qcif", 24) if name in ("h261", "h263") else ("32x32", None)
        clip = vidsim.open_video(frames=4, scale=scale)
        vidsim.encode(clip, name, qp=qp, output=f"video/{name}.vsim")
        if (own := vidsim.encode(clip, name, qp=qp)).real:
            suffix = {"mpeg1": "m1v", "mpeg2": "m2v", "mpeg4": "m4v", "mj2": "j2c"}
            Path(f"video/{name}.{suffix.get(name, name[:5].rstrip('p-'))}").write_bytes(own.data)
    grey = np.asarray(Image.open("grey.png"))[:16, :24]
    for name in CODECS:
        codec = codec_class(name)
        picture = (grey > 127) * np.uint8(255) if codec.bilevel else grey
        for suffix in {*codec.suffixes[:1], ".vsim"}:
            data = vidsim.encode_image(picture, name, suffix=suffix)
            Path(f"still/{name}{suffix}").write_bytes(data)
    coded = sorted([*Path("video").iterdir(), *Path("still").iterdir()])
    Path("hashes.json").write_text(json.dumps({p.as_posix(): pixel_hash(p) for p in coded}))


def _write_samples(root):
    for folder in ("configs/profiles", "configs/experiments", "examples", "sequences"):
        unwanted = shutil.ignore_patterns("__*", "catalogue.yaml")
        shutil.copytree(root / folder, folder, ignore=unwanted)
    for folder in ("printed", "video", "still"):
        Path(folder).mkdir()
    Image.fromarray(vidsim.open_video(frames=1, scale="48x32").arrays().y[0]).save("grey.png")
    _write_coded_files()
    for kind, line in RUNS.items():
        command(f"{line} -o results/{kind}")
    for path in Path("results").rglob("*"):
        if path.suffix in DRAWINGS:  # they are large, and vidsim never reads them
            path.write_text(path.name)
    command(f"{TRACE} trace.jsonl")
    Path("names.txt").write_text("\n".join(_documented(public_names(), root)))


if __name__ == "__main__":
    with (
        zipfile.ZipFile(sys.argv[1], "x", zipfile.ZIP_DEFLATED) as archive,
        tempfile.TemporaryDirectory() as temporary,
        chdir(temporary),
    ):
        _write_samples(Path(vidsim.__file__).parents[1])
        for path in sorted(filter(Path.is_file, Path().rglob("*"))):
            archive.write(path)
