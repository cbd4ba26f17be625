"""Points from CompressAI's JSON: one curve, as a list of values for each measure."""

import json
import re
from typing import Any

from vidsim.errors import VidsimError
from vidsim.experiments.outside import columns
from vidsim.experiments.outside.columns import FilePoint, PointsFile, column_name

# Its psnr-yuv is left out, since it weighs the planes 4:1:1. Its plain `psnr` is of RGB.
_READ = ("kbps", "bpp", "psnr_y", "psnr_u", "psnr_v", "ssim_y", "vmaf", "qp")
_OUR_DESCRIPTION = re.compile(r"[\w -]+ stream; mean over (.*?)(?:; conditions: |$)")
_AVERAGING = (
    "The file does not say whether a PSNR is the mean over frames, as from CompressAI's "
    "eval_model, or that of the mean error, as from its bench. For the latter, set `metric` to "
    "pooled_psnr_yuv or pooled_psnr_y."
)


def read_compressai_points(text: str) -> PointsFile:
    data = _parsed(text)
    results = data.get("results", data)  # its first files had no more than that
    if not isinstance(results, dict):
        raise VidsimError("`results` holds no keys. Give a list of values for each measure.")
    names = {key: "kbps" if key == "bitrate" else column_name(key) for key in results}
    lists = {name: _values(key, name, results[key]) for key, name in names.items() if name in _READ}
    if not lists.keys() & set(columns.RATES):
        raise VidsimError("there is no rate. Give `bitrate`, in kbit/s, or `bpp` under `results`.")
    if len(set(map(len, lists.values()))) > 1:
        counts = ", ".join(f"{len(values)} of {name}" for name, values in lists.items())
        raise VidsimError(f"the lists differ in length: {counts}. Give each point every value.")
    ours = _OUR_DESCRIPTION.match(str(data.get("description")))
    if ours and ", " in ours[1]:
        raise VidsimError(f"it holds means over {ours[1]}. Import the results.csv of that run.")
    if not ours:
        lists |= {f"pooled_{name}": values for name, values in lists.items() if "psnr" in name}
    points = [
        FilePoint(ours[1] if ours else "", "", dict(zip(lists, values, strict=True)))
        for values in zip(*lists.values(), strict=True)
    ]
    unread = [key for key, name in names.items() if name not in _READ]
    name = data.get("name")
    notices = [_AVERAGING] if "pooled_psnr_y" in lists else []
    return PointsFile(name if isinstance(name, str) else "", points, unread, notices)


def _parsed(text: str) -> dict[str, Any]:
    try:
        data = json.loads(text, parse_int=float)
    except json.JSONDecodeError as error:
        raise VidsimError(f"line {error.lineno} is not JSON: {error.msg}. Correct it.") from None
    except RecursionError:
        data = None
    if not isinstance(data, dict):
        raise VidsimError('it is not laid out as CompressAI\'s: {"results": {"bitrate": [...]}}.')
    return data


def _values(key: str, name: str, given: Any) -> list[float]:
    values = given if isinstance(given, list) else [given]
    for value in values:
        if not (isinstance(value, float) and columns.is_in_range(name, value)):
            raise VidsimError(f"`{key}` has {value!r:.40}. Give {columns.expected(name)}.")
    return values
