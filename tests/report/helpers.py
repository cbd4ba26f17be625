import numpy as np


def canvas_pixels(locator):
    """Rows of RGB. A copy is read, since Chromium warns of reading a canvas often."""
    width, text = locator.evaluate("""canvas => {
      const { width, height } = canvas;
      const copy = new OffscreenCanvas(width, height).getContext("2d");
      copy.drawImage(canvas, 0, 0);
      return [width, copy.getImageData(0, 0, width, height).data.join()];
    }""")
    return np.array(text.split(","), np.uint8).reshape(-1, width, 4)[..., :3]


def overflow(page):
    """By how many pixels the page is wider than its window."""
    return page.evaluate("document.documentElement.scrollWidth - innerWidth")
