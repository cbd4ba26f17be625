"""`vidsim compare`."""

from collections.abc import Callable
from typing import Annotated

from typer import Argument, BadParameter

from vidsim.api.experiments import comparison
from vidsim.cli import coding, options
from vidsim.cli.experiment import CompanionFlags, RunFlags, TermFlags, run_and_print
from vidsim.cli.options import flag, listed
from vidsim.codec.profiles import parse_settings
from vidsim.errors import VidsimError
from vidsim.experiments.configs import qp_range
from vidsim.experiments.plan import Overrides, make_plan

Inputs = Annotated[
    list[str] | None, Argument(metavar="INPUT", help=options.INPUT_HELP, show_default=False)
]
_EXAMPLES = {
    "--qp": ("quantisers are whole numbers", "22,27,32"),
    "--bitrate": ("bit rates in kbit/s are plain numbers", "64,128,256"),
}


@options.flag_groups
def compare(
    *,
    sources: Inputs = None,
    profiles: list[str] | None = flag(
        "--profile -p PROFILE", "A name or a YAML file. Repeat it, or use commas."
    ),
    references: list[str] | None = flag(
        "--reference -r NAME", "An encoder of FFmpeg's (x264, mpeg2...) or a plug-in's."
    ),
    qps: list[str] | None = flag("--qp N,N...", "Quantisers, on each codec's scale."),
    bitrates: list[str] | None = flag("--bitrate KBPS,KBPS...", "Target rates in kbit/s."),
    preset: coding.PresetName = "medium",
    terms: TermFlags,
    settings: coding.Settings = None,
    anchor: str | None = flag("--anchor CODEC", "For BD-rates. By default the first."),
    metric: str = flag("--metric NAME", "psnr_yuv, psnr_y, ssim_y, vmaf...", default="psnr_yuv"),
    running: RunFlags,
    verify: bool = flag("--verify/--no-verify", "Decode and check each stream.", default=True),
    plugins: options.Plugins = None,
    flags: options.InputFlags,
    companions: CompanionFlags,
) -> None:
    """Draw rate-distortion curves and print BD-rates.

    With no INPUT, on a synthetic scene. With no codec named, for the standards, H.261 to HEVC.
    """
    if qps and bitrates:
        raise VidsimError("Give --qp or --bitrate, not both.")
    rates = {
        "qp": _numbers("--qp", qps, options.quantiser),
        "bitrate": _numbers("--bitrate", bitrates, float),
    }
    keys = {"anchor": anchor, "metric": metric, "verify": verify}
    keys["keep_streams"] = running.keep_streams
    described = comparison([*listed(profiles)], listed(references), rates, **keys)
    inputs = [(None, source) for source in sources or ()]
    changes = parse_settings(settings or ())
    overrides = Overrides(inputs, vars(flags), changes, preset, terms.values(), companions.values())
    plan = make_plan(described, None, overrides)
    if qps and len({qp_range(config.coder).stop for config in plan.configs}) > 1:
        options.notice("These codecs read --qp on different scales, so their curves may not meet.")
    run_and_print(plan, running)


def _numbers(
    name: str, lists: list[str] | None, kind: Callable[[str], float]
) -> list[float] | None:
    try:
        return [kind(word) for word in listed(lists)] or None
    except (ValueError, BadParameter):
        what, example = _EXAMPLES[name]
        raise VidsimError(
            f"{name} {' '.join(lists or ())}: {what} with commas between them, as in {example}."
        ) from None
