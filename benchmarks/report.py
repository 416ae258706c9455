"""Times `pvtreg report` on a registry, and how long its overview takes to open in headless Chromium.

pvtreg run --registry archive ThermoML.v2020-09-30.tgz
python benchmarks/report.py nist
"""

import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from common import PVTREG, parser_of
from selenium import webdriver
from selenium.webdriver.chrome.service import Service


def seconds_to_open(page):
    """Until the page has loaded, its scripts have run and a frame is painted."""
    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (program and driver):
        sys.exit("Timing the overview needs chromium and chromedriver on PATH.")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    flags = "--headless=new", "--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"
    for flag in (*flags, *["--no-sandbox"] * (os.geteuid() == 0)):
        options.add_argument(flag)
    with webdriver.Chrome(options, Service(driver)) as browser:
        start = time.perf_counter()
        browser.get(page.as_uri())
        browser.execute_async_script("requestAnimationFrame(() => setTimeout(arguments[0]))")
        return time.perf_counter() - start


def main():
    parser = parser_of(__doc__)
    parser.add_argument("registry", type=Path)
    registry = parser.parse_args().registry
    with tempfile.TemporaryDirectory() as temporary:
        out, start = Path(temporary), time.perf_counter()
        subprocess.run([PVTREG, "report", "--registry", registry, "--out", out], check=True)
        elapsed, used = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
        size = sum(path.stat().st_size for path in out.rglob("*") if path.is_file())
        print(
            f"written in {elapsed:.0f} s ({used.ru_utime + used.ru_stime:.0f} s of CPU); {size / 1e6:.0f} MB"
        )
        print(f"the overview opens in {seconds_to_open(out / 'index.html'):.2f} s")


if __name__ == "__main__":
    main()
