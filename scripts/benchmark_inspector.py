"""The size of an inspector's page, and the time that a step takes in Chromium.

The arguments are those of `vidsim inspect`, without -o.
"""

import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from browser import chromium, load, new_page
from playwright.sync_api import Browser

# From asking for the next frame to the end of the browser's next paint.
STEPS = """async () => {
  const times = [];
  for (const { frame } of sides[0].pictures.slice(1)) {
    await new Promise((resume) => setTimeout(resume, 100));
    const start = performance.now();
    await update({ frame });
    await new Promise((resume) => requestAnimationFrame(() => setTimeout(resume)));
    times.push(performance.now() - start);
  }
  return times;
}"""


def cpu_seconds(browser: Browser) -> float:
    """Of all the browser's processes. Unlike the clock, this does not count other programs."""
    processes = browser.new_browser_cdp_session().send("SystemInfo.getProcessInfo")["processInfo"]
    return sum(process["cpuTime"] for process in processes)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        path = Path(folder, "page.html")
        command = [sys.executable, "-m", "vidsim", "inspect", *sys.argv[1:], "-o", path]
        subprocess.run(command, check=True)
        page = new_page(browser)
        load(page, path)
        page.wait_for_timeout(3000)  # the browser is still starting up
        before = cpu_seconds(browser)
        times = page.evaluate(STEPS)
        cpu = 1000 * (cpu_seconds(browser) - before) / len(times)
    print(f"A step takes {cpu:.0f} ms of CPU time, and {statistics.median(times):.0f} ms (median).")


if __name__ == "__main__":
    main()
