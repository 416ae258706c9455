"""Times `pvtreg report`, from scratch and after each further release, and opens it in headless Chromium.

python benchmarks/nightly.py ThermoML.v2020-09-30.tgz --papers 3 --keep work
python benchmarks/report.py work/nightly ThermoML.v2020-09-30.tgz --later 3
"""

import os
import shutil
import sys
import tempfile
import time
from hashlib import sha256
from itertools import chain
from pathlib import Path

from common import parser_of, pvtreg
from reading import members, parse_timed
from selenium import webdriver
from selenium.webdriver.chrome.service import Service

from pvtreg.cli.output import print_table
from pvtreg.registry import Registry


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


def parsing_seconds(archives, every):
    """thermoml-io's CPU time on every so many files, scaled by their share of the bytes."""
    sizes, seconds = [], 0.0
    for place, data in enumerate(chain.from_iterable(map(members, archives))):
        sizes.append(len(data))
        seconds += 0 if place % every else parse_timed(data)
    return seconds * sum(sizes) / sum(sizes[::every])


def written(registry, out, release, *options):
    """Wall seconds, CPU seconds, and how many files were written."""
    stamps = {path: path.stat().st_mtime_ns for path in out.rglob("*.html")}
    start, before = time.perf_counter(), os.times()
    pvtreg("report", "--registry", registry, "--out", out, "--release", release, *options)
    after = os.times()
    cpu = after.children_user + after.children_system - before.children_user - before.children_system
    elapsed = time.perf_counter() - start
    return elapsed, cpu, sum(stamps.get(path) != path.stat().st_mtime_ns for path in out.rglob("*.html"))


def contents(folder):
    return {path.relative_to(folder): sha256(path.read_bytes()).digest() for path in folder.rglob("*.*")}


def main():
    parser = parser_of(__doc__)
    parser.add_argument("registry", type=Path)
    parser.add_argument("archives", nargs="*", type=Path, help="for the baseline, thermoml-io's parsing")
    parser.add_argument("--every", type=int, default=10, help="parse only every so many files")
    parser.add_argument("--later", type=int, default=0, help="start so many releases before the latest")
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    last, options = Registry(args.registry).release, ["--workers", args.workers] * bool(args.workers)
    with tempfile.TemporaryDirectory() as temporary:
        out, fresh, differing = Path(temporary, "report"), Path(temporary, "fresh"), []
        rows = [
            [f"release {n}", *written(args.registry, out, n, *options)]
            for n in range(last - args.later, last + 1)
        ]
        if args.later:
            rows += [[f"release {last}, from scratch", *written(args.registry, fresh, last, *options)]]
            differing = sorted({str(name) for name, _ in contents(out).items() ^ contents(fresh).items()})
        print_table(["report of", "wall s", "CPU s", "pages written"], rows)
        print(f"It takes {sum(path.stat().st_size for path in out.rglob('*.*')) / 1e6:.0f} MB.")
        print(f"Files that differ from a report from scratch: {differing}\n" * bool(args.later), end="")
        print(f"The overview opens in {seconds_to_open(out / 'index.html'):.2f} s.", flush=True)
    if args.archives:
        parsing = parsing_seconds(args.archives, args.every)
        print(f"thermoml-io parses in {parsing:.0f} s. The report takes {rows[0][1] / parsing:.2f} of it.")
    return int(bool(differing))


if __name__ == "__main__":
    sys.exit(main())
