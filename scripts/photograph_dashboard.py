"""Takes the README's picture: the demo, with the nor'easter of March 2001 open.

    python -m scripts.photograph_dashboard

It needs chromium and pngquant, and uses the font Inter if that is installed.
"""

import subprocess
import tempfile
from pathlib import Path

from playwright.sync_api import expect

from tests.support.browser import Visit, chromium
from tests.support.deployment import Server

PICTURE = Path(__file__).parents[1] / "docs/images/dashboard.png"
NETWORK = "flights-demo"
STORM = {"kind": "lull", "scope": "region", "node": "BOS", "since": "2001-03-05", "until": "2001-03-05"}
SETTLE_MS = 1000  # The map is painted sharp once it has come to rest.


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with Server(["demo"], folder / "log", data_dir=folder / "data") as demo:
            demo.wait_until(lambda: "Replay finished" in demo.log, "the replay", timeout=600)
            storm = demo.http.get(f"/v1/networks/{NETWORK}/alerts", params=STORM).json()["alerts"][0]
            photograph(f"{demo.url}/#/{NETWORK}/{storm['id']}", folder / "full.png")
            demo.stop()
        subprocess.run(["pngquant", "--force", "--nofs", "--output", PICTURE, folder / "full.png"], check=True)


def photograph(url: str, path: Path) -> None:
    with chromium() as browser:
        page = Visit(browser, url, device_scale_factor=1.5).page
        expect(page.locator("#detail .chart")).to_be_visible(timeout=60_000)
        page.get_by_label("Order").select_option("rarest")
        page.wait_for_timeout(SETTLE_MS)
        page.screenshot(path=path)


if __name__ == "__main__":
    main()
