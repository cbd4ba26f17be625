"""The reference encoders: FFmpeg's own, x264 and x265."""

from dataclasses import dataclass
from typing import Any

from vidsim.errors import VidsimError, suggest

# What each preset does by itself: the longest run of B pictures, whether it is shortened where that
# pays, and the frames of lookahead. x264 has no MB-tree without them.
X26X_PRESETS = {
    #              x264            x265
    "ultrafast": ((0, False, 0),  (3, False, 5)),
    "superfast": ((3, True, 0),   (3, False, 10)),
    "veryfast":  ((3, True, 10),  (4, False, 15)),
    "faster":    ((3, True, 20),  (4, False, 15)),
    "fast":      ((3, True, 30),  (4, False, 15)),
    "medium":    ((3, True, 40),  (4, True, 20)),
    "slow":      ((3, True, 50),  (4, True, 25)),
    "slower":    ((3, True, 60),  (8, True, 40)),
    "veryslow":  ((8, True, 60),  (8, True, 40)),
    "placebo":   ((16, True, 60), (8, True, 60)),
}  # fmt: skip
_RD_OPTIONS = (
    "-mbd rd -trellis 2 -cmp satd+chroma -subcmp satd+chroma -last_pred 3 -dia_size 4 -mepre 2 "
    "-mpv_flags +mv0 -qmin 1"
)
# Only its iterative search decides by rate and distortion, under the overlap.
_SNOW = "-flags +qpel+mv4 -motion_est iter -cmp sse -subcmp sse -mbcmp sse -refs 3 -qmin 1"
# x264 and x265 write their settings into the stream, which would count against short clips.
_X264 = "-tune psnr -bsf:v filter_units=remove_types=6"
X265_PARAMS = {"info": 0, "pools": "none", "frame-threads": 1, "log-level": "error"}
_CHROMA_OFFSET = -6  # for the 6:1:1 mean of PSNR; beyond it that gains little, and luma loses fast


@dataclass(frozen=True)
class Reference:
    name: str
    encoder: str
    syntax: str
    suffix: str
    demuxer: str
    options: str  # its tools; the picture structure and the quantisers are added to them
    structure: str  # the richest that it has, as in gop.structure
    gop_length: int
    b_frames: int = 0  # where no preset decides
    if_interlaced: str = ""
    if_adaptive: str = ""  # where the quantiser may vary within a picture

    @property
    def has_presets(self) -> bool:
        return self.encoder.startswith("libx26")

    @property
    def qp_range(self) -> range:
        return range(1, 52 if self.has_presets else 32)

    @property
    def default_qps(self) -> tuple[int, ...]:
        if self.encoder == "snow":  # whose step is about twice that of the same MPEG quantiser
            return 2, 3, 6, 11
        return (22, 27, 32, 37) if self.has_presets else (3, 6, 11, 20)

    def check_qp(self, qp: int) -> None:
        if qp not in self.qp_range:
            raise VidsimError(
                f"Quantiser {qp} is not on the scale of {self.name}. "
                f"Choose a whole number from {self.qp_range[0]} to {self.qp_range[-1]}."
            )

    def checked_preset(self, preset: str) -> str:
        if not self.has_presets:
            if preset:
                raise VidsimError(f"{self.name} has no presets. Leave `preset` out.")
            return ""
        if preset and preset not in X26X_PRESETS:
            raise VidsimError(
                f"{self.name} has no preset '{preset}'. {suggest(preset, X26X_PRESETS)}"
            )
        return preset or "veryslow"

    def own_keys(self, preset: str) -> dict[str, Any]:
        """What it does at its best, in the keys of a profile."""
        shared = {"gop.length": self.gop_length, "cascade.layer": 0.0, "cascade.p": 0.0}
        if not self.has_presets:
            return shared | {
                "gop.b_frames": self.b_frames,
                "gop.open": True,
                "lookahead.adaptive_b": False,
                "cascade.i": -4.4 if self.b_frames else -6.0,  # 0.6 or 0.5 of a P picture's step
                "cascade.b": 6.0,
            }
        is_x265 = self.encoder == "libx265"
        b_frames, adaptive_b, lookahead = X26X_PRESETS[preset][is_x265]
        return shared | {
            "gop.b_frames": 0 if self.structure == "ip" else b_frames,
            "gop.pyramid": True,
            "gop.open": is_x265,
            "lookahead.frames": lookahead,
            "lookahead.adaptive_b": adaptive_b,
            "lookahead.scene_cuts": preset != "ultrafast",
            "cascade.i": -2.91,  # their defaults, ratios of 1.4 and 1.3
            "cascade.b": 2.27,
            "quantiser.chroma_offset": _CHROMA_OFFSET,
        }


def _native(name: str, encoder: str, syntax: str, options: str = "", **more: Any) -> Reference:
    suffix, demuxer = {
        "mpeg1": (".m1v", "mpegvideo"),
        "mpeg2": (".m2v", "mpegvideo"),
        "mpeg4": (".m4v", "m4v"),
    }.get(syntax, (f".{syntax}", syntax))
    has_b = "b_frames" in more
    options = f"{options} {'-bidir_refine 4 ' * has_b}{_RD_OPTIONS}".strip()
    more = {"structure": "ibp" if has_b else "ip", "gop_length": 300, **more}
    return Reference(f"ffmpeg-{name}", encoder, syntax, suffix, demuxer, options, **more)


REFERENCES = {
    reference.name: reference
    for reference in (
        Reference("x264", "libx264", "h264", ".h264", "h264", _X264, "hierarchical", 250),
        Reference("x264-baseline", "libx264", "h264", ".h264", "h264",
                  f"{_X264} -profile:v baseline", "ip", 250),
        Reference("x265", "libx265", "h265", ".h265", "hevc", "-tune psnr", "hierarchical", 250),
        _native("h261", "h261", "h261", gop_length=132),
        _native("h263", "h263", "h263"),
        _native("h263p", "h263p", "h263", "-umv 1 -aiv 1 -flags +mv4+aic+loop"),
        _native("mpeg1", "mpeg1video", "mpeg1", b_frames=4),
        _native("mpeg2", "mpeg2video", "mpeg2", "-intra_vlc 1", b_frames=4,
                if_interlaced="-flags +ildct+ilme", if_adaptive="-mpv_flags +qp_rd"),
        _native("mpeg4", "mpeg4", "mpeg4", "-flags +mv4+aic+qpel", b_frames=2),
        Reference("ffmpeg-snow", "snow", "snow", ".avi", "avi", _SNOW, "ip", 300),
        Reference("ffmpeg-mjpeg", "mjpeg", "mjpeg", ".mjpeg", "mjpeg",
                  "-trellis 2 -huffman optimal -qmin 1", "intra", 1),
    )
}  # fmt: skip


def find_reference(name: str) -> Reference:
    found = REFERENCES.get(name.lower()) or REFERENCES.get(f"ffmpeg-{name.lower()}")
    if found is None:
        raise VidsimError(f"There is no reference encoder '{name}'. {suggest(name, REFERENCES)}")
    return found
