"""Takes docs/images/cab.png from the demo's simulated run: python benchmarks/cab_screenshot.py"""

import re
import shutil
import subprocess
import sys

from playwright.sync_api import sync_playwright

SOON_TO_COAST = """() => {
    const text = (id) => document.getElementById(id).textContent;
    return text("action") === "cruise" && /^2\\d s$/.test(text("next-time"));
}"""


def main() -> None:
    command = [sys.executable, "-u", "-m", "advisor", "demo", "--cab"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as demo:
        try:
            url = next(found[0] for line in demo.stdout if (found := re.search(r"http\S+", line)))
            with sync_playwright() as playwright:
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
                page = browser.new_page(viewport={"width": 1024, "height": 640})
                page.goto(url)
                while demo.poll() is None and not page.evaluate(SOON_TO_COAST):
                    page.wait_for_timeout(50)
                page.screenshot(path="docs/images/cab.png")
        finally:
            demo.terminate()


if __name__ == "__main__":
    main()
