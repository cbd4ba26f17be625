"""FFmpeg's options for a reference encoder, from the keys that it is to follow."""

from dataclasses import dataclass

import numpy as np

from vidsim.codec.lookahead.gop import P_LAYERS, pyramid_depth
from vidsim.codec.lookahead.window import P_OFFSETS
from vidsim.codec.structure import ENDLESS
from vidsim.core.keys import Quantiser
from vidsim.core.profile import Profile
from vidsim.core.scales import Scale
from vidsim.errors import VidsimError
from vidsim.experiments.reference_keys import b_layers, bind, can_list_p, cascades_p, is_adaptive
from vidsim.experiments.references import X265_PARAMS, Reference
from vidsim.media import ffmpeg
from vidsim.media.frame import Frame, VideoFormat

_QCIF = 176, 144  # a size that every encoder takes
_LONGEST_GOP = 600  # FFmpeg's own encoders shorten a longer one, unless -strict is eased
_NO_SCENE_CUTS = 1_000_000_000
_QP2LAMBDA = 118
_H264_SCALE = Scale(Quantiser(kind="h264"))
Params = dict[str, object]


def check_reference(reference: Reference, format: VideoFormat) -> None:
    """Refuse an encoder that this FFmpeg cannot run, or that cannot take this format."""
    ffmpeg.require("encoder", reference.encoder)
    ffmpeg.require("option", "stats_mux_pre")
    ffmpeg.require_decoding(reference.syntax)
    if not (failure := _trial(reference, format)):
        return
    if _trial(reference, VideoFormat(*_QCIF)):
        raise ffmpeg.unfit(f"cannot run {reference.name}. {failure}")
    raise VidsimError(
        f"{reference.name} cannot encode {format.width}x{format.height} at {format.fps} "
        f"frames/s. {failure} Scale the clip (to cif, say), or change its `fps`."
    )


def _trial(reference: Reference, format: VideoFormat) -> str:
    """What goes wrong on one blank frame, if anything."""
    preset = "ultrafast" if reference.has_presets else ""
    profile, qp = bind(reference, preset, "psnr", {}), reference.default_qps[-1]
    options = ReferenceEncode(reference, profile, preset, format, 1, qp, None).arguments()
    blank = Frame(*(np.zeros(shape, np.uint8) for shape in format.shapes))
    try:
        ffmpeg.run([*ffmpeg.piped_input(format), *options, "-f", "null", "-"], [blank], "start it")
    except VidsimError as error:
        return str(error)
    return ""


@dataclass(frozen=True)
class ReferenceEncode:
    """One encode, at a quantiser or a bit rate. Offsets are in sixths of an octave of the step."""

    reference: Reference
    profile: Profile  # from `bind`
    preset: str
    format: VideoFormat
    frames: int
    qp: int | None
    bitrate: float | None

    def arguments(self) -> list[str]:
        """FFmpeg's output options."""
        reference, encoder = self.reference, self.reference.encoder
        # Label the samples with the range that the encoder wants, or FFmpeg would stretch them.
        is_full = self.format.full_range if reference.has_presets else encoder == "mjpeg"
        label = "pc" if is_full else "tv"
        label += ":color_primaries={}:color_trc={}:colorspace={}".format(*self.format.colour_codes)
        tune = "ssim" if self.profile.lookahead.aq_strength else "psnr"
        words = [
            f"-vf setparams=range={label} -fps_mode passthrough -threads 1 -c:v {encoder}",
            reference.options.replace("-tune psnr", f"-tune {tune}"),
            reference.if_interlaced if self.format.field_order != "progressive" else "",
            self._rate(),
        ]
        if reference.has_presets:
            params = self._x264_params() if encoder == "libx264" else self._x265_params()
            listed = ":".join(f"{name}={value}" for name, value in params.items())
            words.append(f"-preset {self.preset} -{encoder.removeprefix('lib')}-params {listed}")
        else:
            words += [] if self.profile.quantiser.trellis else ["-trellis 0"]
            if encoder != "mjpeg":
                words += [self._native_structure(), self._native_quantisers()]
            elif self.qp is not None:
                words.append(f"-q:v {self.qp}")
        return " ".join(words).split()

    def _rate(self) -> str:
        if self.bitrate is None:
            return ""
        rate, buffer = round(1000 * self.bitrate), self.profile.rate.buffer
        limits = (
            f" -minrate {rate} -maxrate {rate} -bufsize {round(1000 * buffer)}" if buffer else ""
        )
        return f"-b:v {rate}{limits}"

    def _offsets(self) -> tuple[float, list[float], float]:
        """Of I pictures, of P pictures by their place in the GOP, and of the deepest B pictures."""
        profile, cascade = self.profile, self.profile.cascade
        if profile.gop.length == 1:
            return 0, [0], 0
        b = cascade.b + cascade.layer * (max(pyramid_depth(profile), 1) - 1)
        if not cascades_p(profile):
            return cascade.i, [0], b
        p = [cascade.p * P_OFFSETS[layer] for layer in P_LAYERS]
        listed = can_list_p(profile, self.bitrate is not None, self.frames)
        return cascade.i + p[0], p if listed else [0], b

    def _places(self, count: int) -> list[int]:
        """Each frame's place in a cascade of this many P pictures."""
        return [frame % self.profile.gop.length % count for frame in range(self.frames)]

    def _native_structure(self) -> str:
        gop, lookahead = self.profile.gop, self.profile.lookahead
        if gop.length == 1:
            return "-g 1 -bf 0"
        words, length = [f"-bf {gop.b_frames}"], gop.length
        if not lookahead.scene_cuts:
            words.append(f"-sc_threshold {_NO_SCENE_CUTS}")
            if gop.b_frames:  # -g counts in coding order, and would move the I pictures
                words.append(f"-force_key_frames expr:not(mod(n,{length}))")
                length += 2 * gop.b_frames + 2
        words += ["-flags +cgop"] if gop.b_frames and not gop.open else []
        words += ["-b_strategy 2"] if gop.b_frames and lookahead.adaptive_b else []
        words += ["-strict experimental"] if length > _LONGEST_GOP else []
        return " ".join([*words, f"-g {length}"])

    def _native_quantisers(self) -> str:
        """Plain -q:v gives all pictures one quantiser. So λ is pinned, and scaled by their type."""
        i, p, b = self._offsets()
        words = [f"-b_qfactor {_ratio(b):.3g} -b_qoffset 0"]
        words += [self.reference.if_adaptive] if is_adaptive(self.profile) else []
        if self.qp is None:
            return " ".join([*words, f"-i_qfactor {_ratio(i):.3g}"])
        lambdas = [round(self.qp * _QP2LAMBDA * _ratio(offset)) for offset in p]
        # FFmpeg needs -b:v, but it has no effect between these limits.
        limit = "-mbl" if self.reference.encoder == "snow" else "-l"
        words.append(f"-b:v 2M {limit}min {min(lambdas)} {limit}max {max(lambdas)}")
        if len(p) == 1:
            return " ".join([*words, f"-i_qfactor {_ratio(i):.3g}"])
        # An I picture follows the P picture before it. With a negative factor, the first one
        # follows its own entry instead.
        last = (self.profile.gop.length - 1) % len(p)
        places = [last, *self._places(len(p))[1:]]
        listed = "/".join(f"{n},{n},{lambdas[place]}" for n, place in enumerate(places))
        words.append(f"-i_qfactor {-_ratio(i - p[last]):.3g} -qblur 0 -qdiff 31")
        return " ".join([*words, f"-rc_override {listed}"])

    def _x26x_params(self) -> Params:
        """Those that x264 and x265 spell alike."""
        profile = self.profile
        gop, lookahead = profile.gop, profile.lookahead
        params: Params = {"bframes": gop.b_frames if gop.length > 1 else 0}
        params |= {"open-gop": int(gop.open and bool(gop.b_frames))}
        if not lookahead.adaptive_b:
            params["b-adapt"] = 0
        elif "lookahead.adaptive_b" in profile.origin.explicit:
            params["b-adapt"] = 2
        params["scenecut"] = 40 if lookahead.scene_cuts else 0
        if lookahead.aq_strength:
            params["aq-strength"] = lookahead.aq_strength
        if "motion.range" in profile.origin.explicit:
            params["merange"] = profile.motion.range
        return params | self._x26x_quantisers()

    def _x26x_quantisers(self) -> Params:
        i, p, b = self._offsets()
        if self.qp is None or is_adaptive(self.profile):
            rate: Params = {} if self.qp is None else {"crf": self.qp}
            return rate | {"ipratio": f"{_ratio(-i):.4g}", "pbratio": f"{_ratio(b):.4g}"}

        def quantiser(offset: float) -> int:
            step = _H264_SCALE.steps[self.qp or 0] * _ratio(offset)
            return max(int(_H264_SCALE.nearest(step)), 1)  # 0 would be lossless

        base, qps = quantiser(p[0]), [quantiser(offset) for offset in p]
        # x264 keeps every quantiser between those of I, P and B pictures, even with no B pictures.
        widest = max(qps, key=lambda qp: abs(qp - base)) if len(p) > 1 else quantiser(b)
        params: Params = {
            "qp": base,
            "ipratio": f"{_ratio(base - quantiser(i)):.4g}",
            "pbratio": f"{_ratio(widest - base):.4g}",
        }
        places = enumerate(
            self._places(len(p)), self.reference.encoder == "libx265"
        )  # from 1 there
        zones = "/".join(f"{n},{n},q={qps[place]}" for n, place in places if qps[place] != base)
        return params | ({"zones": zones} if zones else {})

    def _x264_params(self) -> Params:
        profile = self.profile
        params = self._x26x_params() | {
            "keyint": profile.gop.length if profile.gop.length < ENDLESS else "infinite",
            "b-pyramid": "normal" if profile.gop.pyramid else "none",
            "rc-lookahead": profile.lookahead.frames,
            "mbtree": int(profile.lookahead.has_mbtree),
            "chroma-qp-offset": profile.quantiser.chroma_offset,
        }
        if "quantiser.trellis" in profile.origin.explicit:
            params["trellis"] = 2 if profile.quantiser.trellis else 0
        return params

    def _x265_params(self) -> Params:
        profile, gop = self.profile, self.profile.gop
        # x265 refuses a lookahead that is shorter than a group of B pictures.
        least = gop.b_frames + 1 if gop.b_frames else 0
        params = X265_PARAMS | self._x26x_params()
        params |= {
            "keyint": gop.length if gop.length < ENDLESS else -1,
            "b-pyramid": int(gop.pyramid),
            "rc-lookahead": max(profile.lookahead.frames, least),
            "cutree": int(profile.lookahead.has_mbtree),
            "cbqpoffs": profile.quantiser.chroma_offset,
            "crqpoffs": profile.quantiser.chroma_offset,
        }
        if (layers := b_layers(self.reference, profile)) > 2:
            params["temporal-layers"] = layers + 1
        if "quantiser.trellis" in profile.origin.explicit:
            params["rdoq-level"] = 2 if profile.quantiser.trellis else 0
        return params


def _ratio(offset: float) -> float:
    return float(2 ** (offset / 6))
