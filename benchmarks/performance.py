"""Every speed and memory figure, each beside its baseline in the same run. Use an idle machine.

python benchmarks/performance.py ThermoML.v2020-09-30.tgz
"""

import contextlib
import statistics
import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import reading
import saturation_speed
from common import PVTREG, parser_of
from CoolProp.CoolProp import PropsSI

from pvtreg.registry import Registry

MILLION = 1_000_000


def timed(*command):
    start = time.perf_counter()
    subprocess.run([*map(str, command)], check=True, capture_output=True)
    return time.perf_counter() - start


def timed_with_memory(*command):
    """Wall seconds, and the peak of the resident GB of the process and all its descendants together."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen([*map(str, command)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while True:
        with contextlib.suppress(psutil.Error):
            peak = max(peak, sum(p.memory_info().rss for p in (process, *process.children(recursive=True))))
        with contextlib.suppress(psutil.TimeoutExpired):
            if status := process.wait(0.2):
                raise SystemExit(f"{' '.join(map(str, command))} failed with status {status}")
            return time.perf_counter() - start, peak / 1e9


def row(work, ours, baseline, ratio, target):
    print(f"| {work} | {ours} | {baseline} | {ratio} | {target} |", flush=True)


def made_table(path, compounds, n_points):
    """Noisy isotherms of a liquid like toluene."""
    rng = np.random.default_rng(0)
    size = len(compounds) * n_points
    T, P = rng.choice(np.arange(295.0, 400, 10), size), rng.uniform(2, 60, size).round(3)
    density = (862 - 0.96 * (T - 298)) / (1 - 0.088 * np.log1p(P / (97 - 0.55 * (T - 298))))
    columns = {"compound": np.repeat(compounds, n_points), "T (K)": T, "P (MPa)": P}
    columns["density (kg/m3)"] = (density + rng.normal(0, 0.05, size)).round(3)
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


def parquet_bytes(registry):
    return sum(path.stat().st_size for path in (registry / "data").rglob("*.parquet"))


def whole_run(archives, scratch):
    """Gives the registry."""
    registry = scratch / "with-prefect"
    timed(PVTREG, "run", made_table(scratch / "first.csv", ["toluene"], 50), "--registry", scratch / "first")
    seconds, gigabytes = timed_with_memory(PVTREG, "run", *archives, "--registry", registry)
    parsing = sum(reading.in_new_process(reading.thermoml_io_seconds, archive) for archive in archives)
    ours = f"{seconds:.0f} s, {gigabytes:.1f} GB"
    row("whole run", ours, f"thermoml-io parsing, {parsing:.0f} s", f"{seconds / parsing:.2f}", "0.5; 3 GB")

    report = PVTREG, "report", "--registry", registry, "--out", scratch / "report"
    whole = timed(*report)
    size = sum(path.stat().st_size for path in (scratch / "report").rglob("*.*")) / 1e6
    ours, baseline = f"{whole:.0f} s, {size:.0f} MB", f"thermoml-io parsing, {parsing:.0f} s"
    row("the report", ours, baseline, f"{whole / parsing:.2f}", "0.2; 200 MB")

    again = timed(PVTREG, "run", *archives, "--registry", registry)
    row("a run with nothing new", f"{again:.2f} s", "", "", "3 s")

    before = parquet_bytes(registry)
    one = timed(PVTREG, "run", *archives, scratch / "first.csv", "--registry", registry)
    row(
        "one new file of toluene",
        f"{one:.0f} s",
        f"the whole run, {seconds:.0f} s",
        f"{one / seconds:.2f}",
        "0.2",
    )
    one = timed(*report)
    row(
        "the report after it", f"{one:.0f} s", f"the whole report, {whole:.0f} s", f"{one / whole:.2f}", "0.2"
    )
    added = parquet_bytes(registry) - before
    row(
        "what it adds",
        f"{added / 1e6:.1f} MB",
        f"all Parquet, {before / 1e6:.0f} MB",
        f"{added / before:.3f}",
        "0.05",
    )
    return registry


def queries(registry):
    for work, query in {
        "`pvtreg sql`, one row of `recommended`": "select * from recommended where name = 'toluene'",
        "`pvtreg sql`, the macro `density()`": "select density('toluene', 350, 5e7)",
    }.items():
        pairs = [
            (
                timed(PVTREG, "sql", query, "--registry", registry),
                timed(sys.executable, "-c", "import duckdb"),
            )
            for _ in range(11)
        ]
        ours, baseline = map(statistics.median, zip(*pairs, strict=True))
        row(work, f"{ours:.3f} s", f"`import duckdb`, {baseline:.3f} s", f"{ours / baseline:.1f}", "3")


def seconds_of(work, repeats):
    return min(timeit.repeat(work, number=1, repeat=repeats))


def from_python(folder):
    registry, rng, mixture = Registry(folder), np.random.default_rng(0), "ethanol + water"
    T, P, w = rng.uniform(300, 340, MILLION), rng.uniform(2e6, 3e7, MILLION), rng.uniform(0, 1, (MILLION, 1))
    states = list(zip(T[:2000].tolist(), P[:2000].tolist(), w[:2000].tolist(), strict=True))
    baseline = seconds_of(lambda: [PropsSI("D", "T", t, "P", p, "Toluene") for t, p, _ in states], 5)
    for work, target, call in (
        ("one state, pure", 0.5, lambda: [registry.density("toluene", t, p) for t, p, _ in states]),
        ("one state, binary", 2, lambda: [registry.density(mixture, t, p, w=each) for t, p, each in states]),
    ):
        ours = seconds_of(call, 5)
        each = [f"{1e6 * seconds / len(states):.0f} µs" for seconds in (ours, baseline)]
        row(work, each[0], f"`PropsSI`, {each[1]}", f"{ours / baseline:.2f}", target)
    baseline = seconds_of(lambda: PropsSI("D", "T", T, "P", P, "Toluene"), 2)
    for work, target, call in (
        ("a million states, pure", 0.1, lambda: registry.density("toluene", T, P)),
        ("a million states, binary", 0.2, lambda: registry.density(mixture, T, P, w=w)),
    ):
        ours = seconds_of(call, 2)
        row(work, f"{ours:.2f} s", f"CoolProp's arrays, {baseline:.1f} s", f"{ours / baseline:.3f}", target)


def scaling(scratch):
    ethers = [f"{'C' * a}O{'C' * b}" for a in range(12, 62) for b in range(1, a)]
    for work, sizes in {
        "1,000 fluids": [(ethers[:100], 100), (ethers[:1000], 100)],
        "200,000 points of one fluid": [(["toluene"], 20_000), (["toluene"], 200_000)],
    }.items():
        found = []
        for compounds, n_points in sizes:
            table = made_table(scratch / f"{len(compounds)}-{n_points}.csv", compounds, n_points)
            found += [
                timed_with_memory(PVTREG, "run", table, "--no-prefect", "--registry", table.with_suffix(""))
            ]
        (small_s, small_gb), (large_s, large_gb) = found
        ours, baseline = f"{large_s:.0f} s, {large_gb:.1f} GB", f"a tenth, {small_s:.1f} s, {small_gb:.1f} GB"
        row(work, ours, baseline, f"{large_s / small_s:.1f}; {large_gb / small_gb:.1f}", "12; 12")


def main():
    parser = parser_of(__doc__)
    parser.add_argument("archives", nargs="+", type=Path, help="the first is the one whose reading is timed")
    archives = parser.parse_args().archives
    row("work", "pvtreg", "baseline", "ratio", "at most")
    print("|---" * 5 + "|")
    read = reading.measure_reading(archives[0])
    ours, baseline = f"{read['pvtreg_s']:.1f} s", f"thermoml-io, {read['thermoml_io_s']:.1f} s"
    row("reading, on one core", ours, baseline, f"{1 / read['times_as_fast']:.3f}", "0.167")
    with tempfile.TemporaryDirectory() as name:
        registry = whole_run(archives, Path(name))
        queries(registry)
        from_python(registry)
        fits = saturation_speed.measure()
        ours, baseline = (f"{f['seconds']:.2f} s, mean AAD {f['mean_aad_pct']:.1g} %" for f in fits.values())
        ratio = fits["pvtreg"]["seconds"] / fits["thermo"]["seconds"]
        row(
            f"`dippr105`, {fits['pvtreg']['n_fluids']} hydrocarbons",
            ours,
            f"thermo, {baseline}",
            f"{ratio:.2f}",
            "1",
        )
        scaling(Path(name))


if __name__ == "__main__":
    main()
