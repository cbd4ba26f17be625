"""What refresh and loss-aware decision keep from picture to picture, on the caller's thread."""

from typing import Any

from vidsim.codec.decision.drift import DriftMaps, drift_map
from vidsim.codec.lookahead.gop import PictureJob
from vidsim.codec.refresh import Refresh, RefreshSchedule
from vidsim.core.picture import Picture
from vidsim.core.profile import Profile
from vidsim.syntax.plan import PicturePlan


class Resilience:
    def __init__(self, profile: Profile, columns: int, rows: int) -> None:
        self.size, self.tracks_drift = (columns, rows), profile.setting("decision.loss") > 0
        self.schedule = RefreshSchedule(profile, columns, rows) if profile.refresh.period else None
        self.has_refreshed = False
        self._gop_start = 0
        self._maps: dict[int, Any] = {}  # of the references, by display order
        self._anchor: Picture | None = None  # the source of the latest I or P picture

    def refresh(self, job: PictureJob) -> Refresh | None:
        """Call it once for each picture. B pictures between two others have no refresh."""
        if not job.past:
            self._gop_start = job.source.order
        if not (self.schedule and job.past) or job.future:
            return None
        start = self._gop_start
        refresh = self.schedule.between(job.past.order - start, job.source.order - start)
        self.has_refreshed |= bool(refresh.intra.any())
        return refresh

    def drift(self, job: PictureJob, plan: PicturePlan) -> DriftMaps | None:
        """Call it once for each picture."""
        if not self.tracks_drift:
            return None
        own, before = drift_map(*self.size), None if job.past else self._anchor
        self._maps = {order: self._maps[order] for order in plan.dpb} | {job.source.order: own}
        self._anchor = self._anchor if job.future else job.source.padded
        lists = [[self._maps[r.order] for r in ref_list] for ref_list in plan.picture.lists]
        return DriftMaps(own, lists, before)
