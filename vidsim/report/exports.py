"""An experiment's results as CSV and JSON."""

import json
import platform
from dataclasses import asdict
from pathlib import Path
from statistics import fmean
from typing import Any

import av
import numpy as np

from vidsim.core.profile import Profile
from vidsim.experiments.build import current_build
from vidsim.experiments.channel_plan import ChannelPlan
from vidsim.experiments.clips import Clip
from vidsim.experiments.configs import CodecConfig, Target
from vidsim.experiments.job import file_digest
from vidsim.experiments.outside.encoders import PluginEncoder
from vidsim.experiments.outside.points import ImportedCurve
from vidsim.experiments.reference_job import ReferenceJob
from vidsim.experiments.results import Point, Results
from vidsim.plugins.serialised import pack, pack_named

FORMAT_VERSION = 1
_COMPRESSAI_NAMES = {
    "bitrate": "kbps",
    "bpp": "bpp",
    **{f"psnr-{plane}": f"psnr_{plane}" for plane in ("y", "u", "v", "yuv")},
    "ssim-y": "ssim_y",
    "vmaf": "vmaf",
    "encoding_time": "encode_seconds",
}


def write_json(path: Path, data: Any) -> None:
    text = json.dumps(data, indent=2, ensure_ascii=False, default=str)
    path.write_text(text + "\n", encoding="utf-8", errors="replace")


def compressai_curve(results: Results, codec: str) -> dict[str, Any]:
    """One codec's curve: at each quantiser that all sequences have, the mean over them."""
    by_target: dict[Target | int, list[Point]] = {}
    for sequence in results.sequences:
        for rank, point in enumerate(results.points_of(codec, sequence)):
            by_target.setdefault(rank if point.is_imported else point.target, []).append(point)
    whole = [points for points in by_target.values() if len(points) == len(results.sequences)]
    metrics = {
        theirs: [fmean(point[ours] for point in points) for points in whole]
        for theirs, ours in _COMPRESSAI_NAMES.items()
        if all(ours in point.record["summary"] for points in whole for point in points)
    }
    description = f"{results.stream_kind(codec)} stream; mean over {', '.join(results.sequences)}"
    about = results.circumstances(codec)
    description += "".join(f"; {name}: {value}" for name, value in about.items())
    return {"name": codec, "description": description, "results": metrics}


def run_description(results: Results) -> dict[str, Any]:
    """The resolved configuration, and the versions of what ran it."""
    plan, build = results.plan, current_build(None, with_ffmpeg=True)
    keys = {"name", "description", "metric", "verify", "matched_rate", "keep_streams"}
    return {
        "format_version": FORMAT_VERSION,
        **plan.experiment.model_dump(include=keys),
        "vmaf": plan.vmaf,
        "anchor": plan.anchor,
        **({"channel": _describe_channel(plan.channel)} if plan.channel else {}),
        "versions": {
            "vidsim": build.version,
            "vidsim_sources": build.sources,
            "vidsim_binaries": build.binaries,
            "ffmpeg": build.ffmpeg,
            "numpy": np.__version__,
            "python": platform.python_version(),
            "platform": f"{platform.system()} {platform.machine()}",
        },
        "sequences": [_describe_clip(clip) for clip in results.clips.values()],
        "codecs": [_describe_config(results, config) for config in plan.configs],
        "notices": results.notices,
        "failures": results.failures,
    }


def _describe_channel(plan: ChannelPlan) -> dict[str, Any]:
    trace = {"trace_sha256": file_digest(plan.trace)} if plan.trace else {}
    return plan.keys.model_dump() | trace | {"libavcodec": av.library_versions["libavcodec"]}


def _describe_clip(clip: Clip) -> dict[str, Any]:
    about: dict[str, Any] = {"name": clip.name, "origin": clip.origin, "frames": clip.frames}
    about |= asdict(clip.format) | {"sha256": clip.digest, "notices": clip.notices}
    companions = clip.companions.items()
    return about | {role: {"origin": one.origin, "sha256": one.digest} for role, one in companions}


def _describe_config(results: Results, config: CodecConfig) -> dict[str, Any]:
    setups = {name: results.plan.setups[name, config.label] for name in results.sequences}
    coder: dict[str, Any]
    if isinstance(config.coder, Profile):
        # Only gop.length can differ between sequences, and `structure` gives it for each.
        coder = {"profile": setups[results.sequences[0]].profile.model_dump(mode="json")}
        if packed := pack(config.coder):
            coder["plugins"] = {f"{one.kind} {one.name}": one.fingerprint for one in packed}
    elif isinstance(config.coder, ImportedCurve):
        coder = {"points": {path.name: digest for path, digest in config.coder.files.items()}}
    elif isinstance(config.coder, PluginEncoder):
        (plugin,) = pack_named([("encoder", config.coder.name)])
        coder = {"plugins": {f"encoder {plugin.name}": plugin.fingerprint}}
    else:
        coder = {"reference": asdict(config.coder), "arguments": _arguments(results, config)}
    conditions = config.terms.conditions
    return {
        "label": config.label,
        "preset": config.preset,
        "anchor": results.plan.anchors[config.label],
        "conditions": asdict(conditions),
        "tune": config.terms.tune,
        "structure": {name: setup.structure for name, setup in setups.items()},
        "delay": {name: setup.delay for name, setup in setups.items()},
        "qp": config.qps,
        "bitrate": config.bitrates,
        "syntax": {name: setup.syntax for name, setup in setups.items()},
        **coder,
    }


def _arguments(results: Results, config: CodecConfig) -> dict[str, str]:
    """FFmpeg's output options in each encode of a reference encoder."""
    return {
        f"{point.sequence}, {point.target}": " ".join(point.job.options)
        for point in results.points
        if point.config is config and isinstance(point.job, ReferenceJob)
    }
