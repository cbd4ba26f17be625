"""Turns a video experiment's plan into jobs, and runs them."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from vidsim.core.profile import Origin
from vidsim.experiments import matching
from vidsim.experiments.clips import Clip, save_clip
from vidsim.experiments.configs import CodecConfig, Outside, Target
from vidsim.experiments.crop import crop_of
from vidsim.experiments.outside.encoders import PluginEncoder, PluginEncoderJob
from vidsim.experiments.outside.points import ImportedCurve, imported_record
from vidsim.experiments.plan import Plan
from vidsim.experiments.profile_job import ProfileJob
from vidsim.experiments.reference_job import ReferenceJob
from vidsim.experiments.reference_options import ReferenceEncode
from vidsim.experiments.references import Reference
from vidsim.experiments.results import Point, Results
from vidsim.experiments.runner import Runner
from vidsim.experiments.store import Store
from vidsim.experiments.transmissions import transmit_all
from vidsim.experiments.video_job import VideoJob
from vidsim.media.open import open_video
from vidsim.plugins.serialised import pack, pack_named
from vidsim.syntax.registry import suffix_of


def run_video(plan: Plan, runner: Runner, for_report: bool) -> Results:
    results = _empty_results(plan, runner.scratch)
    encodes = [point for point in results.points if not point.is_imported]
    runner.totals.imported = len(results.points) - len(encodes)
    runner.complete(_longest_first(encodes, results), "encoding")
    if plan.channel:
        transmit_all(results, plan.channel, runner)
    if plan.experiment.matched_rate:
        _match_rates(results, runner, for_report)
        if for_report:
            matching.keep_excerpts(results, runner)
    return results


def dry_run(plan: Plan, folder: Path) -> Results:
    """Every point has its record if the results folder has it. Nothing is encoded."""
    with tempfile.TemporaryDirectory(prefix="vidsim-") as scratch:
        results = _empty_results(plan, Path(scratch))
    for point in results.points:
        point.record = point.record or Store(folder).get(point.job)
    return results


def _empty_results(plan: Plan, scratch: Path) -> Results:
    clips = {
        name: save_clip(name, video, scratch / f"{index}.y4m", plan.roles_used(name))
        for index, (name, video) in enumerate(plan.videos.items())
    }
    points = [
        point
        for clip in clips.values()
        for config in plan.configs
        for point in _points(plan, clip, config)
    ]
    return Results(plan, clips, points)


def _points(plan: Plan, clip: Clip, config: CodecConfig) -> list[Point]:
    """Imported ones come with their records. They are never stored, so they cannot go stale."""
    if not isinstance(config.coder, ImportedCurve):
        return [_point(plan, clip, config, target) for target in config.targets]
    points = []
    for values in config.coder.on(clip.name):
        qp = values.get("qp")
        target = Target(int(qp) if qp is not None and qp.is_integer() else None)
        points.append(_point(plan, clip, config, target))
        points[-1].record = imported_record(values, clip.format, clip.frames)
    return points


def _point(plan: Plan, clip: Clip, config: CodecConfig, target: Target) -> Point:
    coder, setup = config.coder, plan.setups[clip.name, config.label]
    profile, syntax = setup.profile, setup.syntax
    shared: dict[str, Any] = {
        "source": clip.digest,
        "keep_stream": plan.experiment.keep_streams or plan.channel is not None,
        "preset": config.preset,
        "syntax": syntax,
        "vmaf": plan.vmaf,
        **target._asdict(),
    }
    job: VideoJob
    if isinstance(coder, Reference):
        encode = ReferenceEncode(coder, profile, config.preset, clip.format, clip.frames, *target)
        shared |= {"suffix": coder.suffix, "uses_ffmpeg": True, "demuxer": coder.demuxer}
        passes = profile.rate.passes if target.bitrate else 1
        job = ReferenceJob(options=tuple(encode.arguments()), passes=passes, **shared)
    elif isinstance(coder, PluginEncoder):
        shared |= {"uses_ffmpeg": plan.vmaf, "plugins": pack_named([("encoder", coder.name)])}
        job = PluginEncoderJob(encoder=coder.name, suffix=".bin", **shared)
    elif isinstance(coder, ImportedCurve):
        shared |= {"suffix": "", "keep_stream": False}
        job = VideoJob(**shared)
    else:
        shared |= {"suffix": suffix_of(syntax), "uses_ffmpeg": plan.vmaf, "plugins": pack(coder)}
        # Curves may share the job, so it must not know whose keys these are.
        origin = Origin(conditions=profile.origin.conditions, tune=profile.origin.tune)
        shared["companions"] = {role: clip.companions[role].digest for role in setup.companions}
        job = ProfileJob(
            profile=profile.with_origin(origin), verify=plan.experiment.verify, **shared
        )
    title = f"{clip.name}, {config.label}, {target}"
    return Point(
        title, job, clip.path, sequence=clip.name, config=config, setup=setup, target=target
    )


def _match_rates(results: Results, runner: Runner, for_report: bool) -> None:
    """Encode each curve once more, at a rate common to all, for the report's pictures."""
    extra = []
    for name, clip in results.clips.items():
        if curves := [curve for curve in results.curves_of(name) if not curve[0].is_imported]:
            kbps = results.matched_kbps[name] = matching.common_rate(curves)
            for curve in curves:
                target = matching.target_for(curve, kbps)
                extra.append(_point(results.plan, clip, curve[0].config, target))
            source = open_video(clip.path)
            results.source_crops[name] = crop_of(source, source)
    for point in matching.in_player(results, extra) if for_report else ():
        if point.target not in point.config.targets:
            point.job = replace(point.job, keep_excerpt=True)
    runner.complete(_longest_first(extra, results), "matching rates")
    for point in extra:
        curve = results.points_of(point.config.label, point.sequence)
        kbps = results.matched_kbps[point.sequence]
        results.matched.append(point if point.error else matching.nearest([point, *curve], kbps))


def _longest_first(points: list[Point], results: Results) -> list[Point]:
    """So that the cores finish together.

    The curves take turns, so that a change in the machine's speed slows them all alike.
    """

    def order(point: Point) -> tuple[int, str, int, int]:
        clip, coder, targets = (
            results.clips[point.sequence],
            point.config.coder,
            point.config.targets,
        )
        by_falling_rate = targets if point.config.qps else targets[::-1]
        rank = by_falling_rate.index(point.target) if point.target in targets else 0
        # A rough cost. x264 and x265 rank with the profile that has every partition and B pictures.
        if isinstance(coder, Reference):
            cost = 8 if coder.has_presets else 1
        elif isinstance(coder, Outside):
            cost = 9
        else:
            cost = len(coder.motion.partitions) + (1 if coder.gop.b_frames else 0)
        return -clip.frames * clip.format.frame_bytes, clip.name, rank, -cost

    return sorted(points, key=order)
