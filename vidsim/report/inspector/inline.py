"""The inspector's page as the output of a notebook's cell."""

import html
import io
from collections.abc import Callable, Sequence

from vidsim.errors import VidsimError
from vidsim.report.inspector.page import write_page
from vidsim.report.inspector.recording import Recording
from vidsim.report.inspector.views import AFTER_CHANNEL, Display

MAX_INLINE_BYTES = 30_000_000
_HEIGHTS = (640, 760)  # in pixels, for one side and for two


class InlinePage:
    """In a frame of its own, so that its styles and keys leave the notebook's alone."""

    def __init__(self, encodes: Sequence[Recording], advance: Callable[[], object]) -> None:
        file, frames = io.BytesIO(), len(encodes[0].pictures)
        write_page(file, encodes, AFTER_CHANNEL if encodes[0].received else Display(), 0, advance)
        if (size := file.tell()) > MAX_INLINE_BYTES:
            raise VidsimError(
                f"The page has {size / 1e6:.0f} MB, too much for a notebook. Give "
                "output='page.html', "
                f"or open_video(clip, frames={max(frames * MAX_INLINE_BYTES // size - 1, 1)})."
            )
        self._page = file.getvalue().decode()
        self._title = " and ".join(f"{one.label} ({one.summary})" for one in encodes)
        self._height = _HEIGHTS[len(encodes) - 1]

    def __repr__(self) -> str:
        return f"<Inspector of {self._title}: show it in a notebook, or give output='page.html'>"

    def _repr_html_(self) -> str:
        return (
            f'<iframe title="Inspector" sandbox="allow-scripts allow-forms" allowfullscreen '
            f'style="width: 100%; height: {self._height}px; border: 0" '
            f'srcdoc="{html.escape(self._page)}"></iframe>'
            "<small>If the inspector is missing here, run the cell or trust the notebook.</small>"
        )
