# The public names. Editors read this file, and __init__.py imports each on its first use.
from .api.channel import transmit as transmit
from .api.experiments import compare as compare, run as run
from .api.extraction import extract as extract
from .api.inspect import inspect as inspect
from .api.plugins import (
    register_codec as register_codec,
    register_encoder as register_encoder,
    register_filter as register_filter,
    register_mode_mask as register_mode_mask,
    register_schedule as register_schedule,
    register_search as register_search,
)
from .api.results import Results as Results
from .api.video import encode as encode, trace as trace
from .channel.transmission import Transmission as Transmission
from .codec.coded_picture import PictureResult as PictureResult
from .codec.decoder import decode as decode
from .codec.profiles import load_profile as load_profile
from .codec.results import Encoding as Encoding, OperatingPoint as OperatingPoint
from .codec.trace.pictures import PictureTrace as PictureTrace
from .core.profile import Profile as Profile
from .course.bilevel import bit_planes as bit_planes, fax_modes as fax_modes
from .course.image_coding import (
    JpegBlock as JpegBlock,
    delta_modulate as delta_modulate,
    jpeg_block as jpeg_block,
    keep_coefficients as keep_coefficients,
    optimal_predictor as optimal_predictor,
    prediction_errors as prediction_errors,
)
from .course.symbol_coders import (
    AdaptiveArithmetic as AdaptiveArithmetic,
    Arithmetic as Arithmetic,
    ExpGolomb as ExpGolomb,
    Golomb as Golomb,
    Huffman as Huffman,
    Lzw as Lzw,
)
from .course.watermark.attacks import (
    AttackOutcome as AttackOutcome,
    attack_watermark as attack_watermark,
)
from .course.watermark.marks import (
    Detection as Detection,
    FragileMark as FragileMark,
    RobustMark as RobustMark,
    VisibleMark as VisibleMark,
)
from .course.wavelets import (
    EzwPass as EzwPass,
    dwt as dwt,
    ezw_passes as ezw_passes,
    idwt as idwt,
    wavelet_filters as wavelet_filters,
)
from .errors import VidsimError as VidsimError
from .experiments.motion import study_motion as study_motion
from .media.frame import Frame as Frame, VideoFormat as VideoFormat
from .media.open import open_video as open_video
from .media.video import Video as Video
from .metrics.bd import Delta as Delta, bd_psnr as bd_psnr, bd_rate as bd_rate
from .metrics.quality import Quality as Quality, measure as measure
from .metrics.rate import coding_measures as coding_measures, entropy as entropy
from .plugins.loading import load_plugin as load_plugin
from .still.api import decode_image as decode_image, encode_image as encode_image
from .still.codec import CodecOptions as CodecOptions, StillCodec as StillCodec
from .still.layout import Components as Components, Layout as Layout
from .still.lossless.fax_rows import FaxStep as FaxStep
from .still.tools.entropy.runs import Runs as Runs, run_lengths as run_lengths
from .still.tools.lloyd_max import LloydMax as LloydMax, lloyd_max as lloyd_max

__version__: str
