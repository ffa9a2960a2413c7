"""Makes docs/console.png from the demo, after two minutes of trading.

    target/console-venv/bin/python scripts/screenshot.py target/release/outcry

scripts/check-console.sh installs what it needs. The picture shows latencies, so use a quiet machine.
"""

import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

demo = subprocess.Popen([sys.argv[1], "--json", "demo", "--seconds", "300"], stdout=subprocess.PIPE)
try:
    link = json.loads(demo.stdout.readline())["console_link"]
    time.sleep(120)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1440, "height": 800})
        page.goto(link)
        page.wait_for_selector("#candles rect.tag")
        # Lets the browser's own start pass out of the figures.
        page.wait_for_timeout(5000)
        page.screenshot(path=Path(__file__).parent.parent / "docs/console.png")
finally:
    demo.terminate()
    demo.communicate()
