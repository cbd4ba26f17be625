"""A scene's description, as the files in sequences/ give it."""

from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, Field, field_validator

from vidsim.errors import VidsimError, suggest
from vidsim.media.geometry import DEFAULT_FPS, parse_fps, parse_size
from vidsim.media.synthetic.painters import PAINTERS
from vidsim.support.validation import validated
from vidsim.support.yamlfile import read_yaml

DISPARITY_STEP = 1.7  # pixels for each layer, from the back
_Pixels = Annotated[float, Field(ge=-16384, le=16384)]


class SceneLayer(BaseModel, extra="forbid", frozen=True):
    paint: str
    at: tuple[_Pixels, _Pixels] = (0, 0)
    velocity: tuple[_Pixels, _Pixels] = (0, 0)
    disparity: _Pixels | None = None  # how far to the left the second camera sees it
    scale: float = Field(1, ge=0.1, le=8)
    seed: int = Field(0, ge=0, le=1_000_000)

    @field_validator("paint")
    @classmethod
    def _known(cls, name: str) -> str:
        if name.lower() not in PAINTERS:
            raise ValueError(f"there is no painter '{name}'. {suggest(name, PAINTERS)}")
        return name.lower()


class Scene(BaseModel, extra="forbid", frozen=True):
    description: str = ""
    size: tuple[int, int] = (352, 288)
    fps: Fraction = DEFAULT_FPS
    frames: int = Field(30, ge=1)
    zoom: float = Field(0, ge=0, le=0.1)
    layers: tuple[SceneLayer, ...] = Field(min_length=1, max_length=64)

    @field_validator("size", "fps", mode="plain")
    @classmethod
    def _parse(cls, value: Any, info: Any) -> Any:
        try:
            return parse_size(value) if info.field_name == "size" else parse_fps(value)
        except VidsimError as error:
            raise ValueError(str(error)) from None

    def second_camera(self) -> "Scene":
        """To the right of the first. Unless a layer says otherwise, nearer ones move further."""
        layers = []
        for place, layer in enumerate(self.layers, 1):
            shift = DISPARITY_STEP * place if layer.disparity is None else layer.disparity
            layers.append(layer.model_copy(update={"at": (layer.at[0] - shift, layer.at[1])}))
        return self.model_copy(update={"layers": tuple(layers)})


def load_scene(path: Path) -> Scene:
    content = read_yaml(path)
    if "layers" not in content:
        raise VidsimError(
            f"{path} has no `layers`, so it is not a scene. Give an experiment to `vidsim run`, "
            "and a profile to -p."
        )
    return validated(Scene, content, path)
