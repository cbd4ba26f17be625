"""The manual says what the code does, and its commands run."""

import re
import shlex
import shutil
import typing
from pathlib import Path

import pytest
from PIL import Image
from pydantic import BaseModel
from typer.testing import CliRunner

import vidsim
from tests.still.pictures import scene
from vidsim.cli.main import app
from vidsim.codec.profiles import profile_names
from vidsim.core.profile import Profile

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = {"README.md": ROOT / "README.md"} | {
    path.relative_to(DOCS).as_posix(): path for path in sorted(DOCS.rglob("*.md"))
}
# These need a cluster or load a plug-in for good; the tests of those features run them.
ELSEWHERE = ("--scheduler", "--plugin")


def text(page):
    return PAGES[page].read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", text(page), re.S)


def commands(page):
    lines = [line for block in blocks(page, "sh") for line in block.splitlines()]
    words = [shlex.split(line, comments=True) for line in lines if line.startswith("vidsim ")]
    return [command[1:] for command in words if not set(command) & set(ELSEWHERE)]


def shortened(command):
    if command[0] not in ("encode", "compare", "run", "inspect", "motion"):
        return command
    return [*command, "--frames", "9" if command[0] == "inspect" else "3", "--scale", "qcif"]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The files that the manual's commands name."""
    monkeypatch.chdir(tmp_path)
    vidsim.encode(vidsim.open_video(frames=3, scale="qcif"), output="a.h264", recon="clip.y4m")
    for name in ("a.y4m", "b.y4m", "original.y4m", "decoded.y4m", "left.y4m", "right.y4m"):
        shutil.copy("clip.y4m", name)
    shutil.move("a.h264", "coded.mp4")
    Image.fromarray(scene()[:96, :128]).save("photo.png")
    for name in ("page.png", "logo.png"):
        Image.fromarray(scene()[:32, :32]).convert("1").save(name)
    shutil.copytree(ROOT / "examples", "examples")
    Path("mine.yaml").write_text("extends: h264\nentropy.coder: vlc")
    Path("first.yaml").write_text(blocks("guides/experiments.md", "yaml")[0])


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)])
@pytest.mark.sweep
def test_the_commands_run(page, folder):
    for command in commands(page):
        result = CliRunner().invoke(app, shortened(command))
        assert result.exit_code == 0, (command, result.stderr)


@pytest.mark.parametrize("page", ["README.md", "reference/api.md", "guides/packet-loss.md"])
def test_the_python_examples_run(page, folder, capsys):
    for example in blocks(page, "python"):
        exec(example, {})
    assert capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text(page)):
        path = PAGES[page].parent / target if target else PAGES[page]
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_the_readme_lists_every_page():
    assert [
        page for page in PAGES if page != "README.md" and f"docs/{page}" not in text("README.md")
    ] == []


def test_the_api_page_names_the_whole_api():
    named = set(re.findall(r"`(\w+)[`(]", text("reference/api.md")))
    assert set(vidsim.__all__) <= named
    assert all(getattr(vidsim, name) for name in vidsim.__all__)


def test_the_standards_page_has_every_profile():
    assert [
        name for name in profile_names() if f"`{name}`" not in text("reference/standards.md")
    ] == []


def fields(model, prefix=""):
    for name, field in model.model_fields.items():
        if isinstance(field.annotation, type) and issubclass(field.annotation, BaseModel):
            yield from fields(field.annotation, f"{name}.")
        else:
            yield prefix + name, field


def choices(annotation):
    if typing.get_origin(annotation) is typing.Literal:
        return list(map(str, typing.get_args(annotation)))
    return [choice for inner in typing.get_args(annotation) for choice in choices(inner)]


def test_the_profile_reference_matches_the_schema(tmp_path):
    table = text("reference/profiles.md").partition("## Keys\n")[2]
    rows = {
        key: rest
        for key, *rest in re.findall(r"^\| `([\w.]+)` \|(.*?)\|(.*?)\| (.*) \|$", table, re.M)
    }
    assert set(rows) == set(dict(fields(Profile)))
    for key, field in fields(Profile):
        default, values, meaning = rows[key]
        if default.strip():
            (tmp_path / "a.yaml").write_text(f"{key}: {default.strip('` ')}")
            assert vidsim.load_profile(tmp_path / "a.yaml").setting(key) == field.default
        assert re.findall(r"`(\S+)`", values) == choices(field.annotation)
        assert meaning == field.description
    (tmp_path / "a.yaml").write_text(blocks("reference/profiles.md", "yaml")[0])
    assert vidsim.load_profile(tmp_path / "a.yaml").loop_filter.kind == "h264"
