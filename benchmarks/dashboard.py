"""What the dashboard's views cost the browser's main thread, on reports that `upwell detect --report` wrote.

    python -m benchmarks.dashboard counties.html darpa.html

The figures are CPU time in headless Chromium with no GPU. A screen at 60 Hz leaves 16.7 ms for a frame.
"""

import argparse
from collections.abc import Callable
from pathlib import Path

from playwright.sync_api import Page

from benchmarks.timing import print_table, readable
from tests.support.browser import DESK, chromium

STEPS = 60
REST_MS = 500  # Long enough for the map to be painted sharp again.

# Each step is made in the page and waits for its frame, so that the protocol's own cost stays out.
_EACH_FRAME = """async (steps) => {{
    const [canvas, slider] = ["#map canvas", "#timeline input"].map((selector) => document.querySelector(selector));
    for (let step = 0; step < steps; step++) {{
        {}
        await new Promise(requestAnimationFrame);
    }}
}}"""
_PAN = _EACH_FRAME.format(
    'canvas.dispatchEvent(new KeyboardEvent("keydown", {key: step % 2 ? "ArrowUp" : "ArrowDown"}));'
)
_SCRUB = _EACH_FRAME.format('slider.value = (slider.max * step) / steps; slider.dispatchEvent(new Event("input"));')


def measure(page: Page, report: Path) -> list[str]:
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})

    def busy() -> float:
        metrics = session.send("Performance.getMetrics")["metrics"]
        return next(float(metric["value"]) for metric in metrics if metric["name"] == "TaskDuration")

    def cost(action: Callable[[], object]) -> float:
        """With the sharp picture that follows it."""
        before = busy()
        action()
        page.wait_for_timeout(REST_MS)
        return busy() - before

    page.goto(report.resolve().as_uri())
    page.wait_for_timeout(REST_MS)
    opening = busy()
    one_move = cost(lambda: page.evaluate(_PAN, 1))
    per_step = [cost(lambda script=script: page.evaluate(script, STEPS)) / STEPS for script in (_PAN, _SCRUB)]
    size = f"{report.stat().st_size / 1e6:.2f} MB"
    return [report.name, page.inner_text("#facts").split()[0], size, *map(readable, [opening, *per_step, one_move])]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reports", type=Path, nargs="+")
    reports = parser.parse_args().reports
    with chromium() as browser:
        rows = [measure(browser.new_page(**DESK), report) for report in reports]
    print_table("Dashboard", ["report", "nodes", "size", "open", "pan frame", "slider step", "sharp repaint"], rows)


if __name__ == "__main__":
    main()
