"""Sends an experiment's finished streams through its channels: encoded once, transmitted often."""

from collections.abc import Iterator
from itertools import product

from vidsim.channel.models import Channel
from vidsim.core.profile import Profile
from vidsim.experiments.channel_job import ChannelJob
from vidsim.experiments.channel_plan import ChannelPlan, can_send
from vidsim.experiments.deliveries import Delivery
from vidsim.experiments.results import Point, Results
from vidsim.experiments.runner import Runner
from vidsim.experiments.task import Task

TRIALS_IN_A_JOB = 5  # few, so that one stream's trials fill the cores, and more trials reuse them


def transmit_all(results: Results, plan: ChannelPlan, runner: Runner) -> None:
    groups = []
    for point in results.points:
        if point.record and can_send(point.config, point.setup):
            coded = point.stream.read_bytes()
            for conceal, channel in product(plan.concealments_of(point.job.syntax), plan.channels):
                tasks = list(_tasks(results, point, coded, channel, conceal))
                groups.append((point, channel, conceal, tasks))
    counts = runner.totals.encoded, runner.totals.reused
    runner.complete([task for *_, tasks in groups for task in tasks], "transmitting")
    runner.totals.encoded, runner.totals.reused = counts  # they count encodes
    for point, channel, conceal, tasks in groups:
        if all(task.record for task in tasks):
            trials = [trial for task in tasks for trial in task.record["trials"]]
            encode = point["kbps"], point.config.targets.index(point.target), str(point.target)
            notices = tasks[0].record["notices"]
            delivery = Delivery(point.identity, *encode, channel, conceal, trials, notices)
            results.deliveries.append(delivery)


def _tasks(
    results: Results, point: Point, coded: bytes, channel: Channel, conceal: str
) -> Iterator[Task]:
    plan, is_ours = results.plan, isinstance(point.config.coder, Profile)
    assert plan.channel
    seeds = plan.channel.seeds(channel)
    for start in range(0, len(seeds), TRIALS_IN_A_JOB):
        job = ChannelJob(
            source=point.job.source,
            suffix="",
            uses_ffmpeg=plan.vmaf,
            plugins=point.job.plugins,
            coded=coded,
            channel=channel,
            conceal=conceal,
            seeds=seeds[start : start + TRIALS_IN_A_JOB],
            post_filter=point.setup.profile.filters.post if is_ours else "none",
            ssim=plan.experiment.metric == "ssim_y",
            vmaf=plan.vmaf,
        )
        yield Task(f"{point.title}, through the channel", job, point.source)
