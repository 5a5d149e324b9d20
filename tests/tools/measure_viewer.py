#!/usr/bin/env python3
"""Times the viewer at 2,000 steps, and takes docs/viewer.png anew."""

import sys
import tempfile
import time
from pathlib import Path

sys.dont_write_bytecode = True
sys.path[:0] = [str(Path(__file__).resolve().parents[2] / name) for name in ("tests", "tools")]

from support import ROOT  # noqa: E402
from support.browser import Browser  # noqa: E402
from support.views import make_page, random_scenario  # noqa: E402

# Asking for an element's place makes the browser do the layout.
TIME_STEPS = """
    Array.from({length: 200}, (_, count) => {
      const start = performance.now();
      showStep(%s);
      document.body.getBoundingClientRect();
      return performance.now() - start;
    }).sort((a, b) => a - b)"""


def measure(browser, scenario):
    start = time.monotonic()
    page = make_page(SCENARIO=scenario, seconds=900)
    print(f"make view: {time.monotonic() - start:.1f} s, {page.stat().st_size / 1e6:.1f} MB")
    browser.open(page)
    loaded = browser.evaluate("performance.getEntriesByType('navigation')[0].loadEventStart")
    print(f"opening: {loaded:.0f} ms")
    for what, position in ("a step", "1200 + count"), ("a jump", "count * 997 % 2000"):
        times = browser.evaluate(TIME_STEPS % position)
        print(f"{what}: median {times[100]:.0f} ms, longest {times[-1]:.0f} ms")


def take_picture(browser):
    browser.open(make_page(), "#7.12")
    (ROOT / "docs/viewer.png").write_bytes(browser.screenshot())


def main():
    browser = Browser()
    try:
        take_picture(browser)
        with tempfile.TemporaryDirectory() as folder:
            scenario = Path(folder) / "2000-steps.txt"
            scenario.write_text(random_scenario(2000, 512))
            measure(browser, scenario)
    finally:
        browser.close()


if __name__ == "__main__":
    main()
