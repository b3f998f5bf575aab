"""Measures the map's frame times on a study of a coordinator that is open to all.

python tests/browser/measure_map.py http://127.0.0.1:7070 STUDY
"""

import os
import shutil
import statistics
import sys

from playwright.sync_api import sync_playwright

FRAME_TIMES_MS = """async (map, motion) => {
  const move = {
    pan: (frame) => map.pan(frame % 40 < 20 ? 4 : -4, 0),
    zoom: (frame) => map.zoom(frame < 60 ? 1.03 : 1 / 1.03),
    repaint: () => map.fit(),
  }[motion];
  const times_ms = [];
  await new Promise(requestAnimationFrame);
  for (let frame = 0; frame < 120; frame++) {
    const start_ms = performance.now();
    move(frame);
    await new Promise(requestAnimationFrame);
    times_ms.push(performance.now() - start_ms);
  }
  return times_ms;
}"""


def main(coordinator: str, study: str) -> None:
    chromium = os.environ.get("CHROMIUM") or shutil.which("chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
        page = browser.new_context(viewport={"width": 1600, "height": 1000}).new_page()
        page.goto(f"{coordinator}/#/studies/{study}/map")
        page.get_by_label("Colour by").select_option("loading")
        page.get_by_text("Flow over limit").wait_for()
        for motion in ["pan", "zoom", "repaint"]:
            times_ms = page.locator("grid-map").evaluate(FRAME_TIMES_MS, motion)
            cuts_ms = statistics.quantiles(times_ms, n=20)
            print(f"{motion}: median {cuts_ms[9]:.1f} ms, 95% {cuts_ms[18]:.1f} ms")
        browser.close()


if __name__ == "__main__":
    main(*sys.argv[1:])
