"""Time and memory to read and validate a table of 100,000 rows, and one of a million.

python benchmarks/large_table.py

Each size runs in a process of its own, after a small table has paid for the imports and the look-ups. Memory
is how far the peak resident size rose from there.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from common import parser_of

SIZES = (100_000, 1_000_000)
FORMS = {
    "plain.csv": lambda table, path: table.to_csv(path, index=False),
    "quoted-decimal-comma.csv": lambda table, path: table.to_csv(path, index=False, decimal=","),
    "aligned.txt": lambda table, path: np.savetxt(path, table, "%12.4f", header="  ".join(table.columns)),
    "table.parquet": lambda table, path: table.to_parquet(path),
}


def made_table(n_rows):
    """Roughly toluene."""
    rng = np.random.default_rng(1)
    T, P = rng.uniform(280, 400, n_rows), rng.uniform(1, 60, n_rows)
    density = (862 - 0.96 * (T - 298)) / (1 - 0.088 * np.log1p(P / (97 - 0.55 * (T - 298))))
    return pd.DataFrame({"T (K)": T, "P (MPa)": P, "density (kg/m3)": density}).round(4)


def read(path):
    from pvtreg.ingest.batch import read_sources
    from pvtreg.ingest.sources.discovery import sources_in

    return len(read_sources(sources_in(path, {"compound": "toluene"})).tables["observations"])


def peak_mb():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def measure(warm_up, path):
    read(warm_up)
    before, start = peak_mb(), time.process_time()
    n_rows = read(path)
    print(n_rows, time.process_time() - start, peak_mb() - before)


def write(name, n_rows, path):
    FORMS[name](made_table(int(n_rows)), path)


def child(*arguments):
    """A child inherits its parent's peak memory, so the parent holds no table."""
    return subprocess.check_output([sys.executable, __file__, *map(str, arguments)], text=True)


def main():
    print(f"{'form':26}{'rows':>10}{'CPU s':>8}{'MB':>7}")
    with tempfile.TemporaryDirectory() as folder:
        for name in FORMS:
            paths = {size: Path(folder, f"{size}-{name}") for size in (20, *SIZES)}
            for size, path in paths.items():
                child("--write", name, size, path)
            results = [list(map(float, child("--measure", paths[20], paths[size]).split())) for size in SIZES]
            for size, (n_rows, seconds, megabytes) in zip(SIZES, results, strict=True):
                if n_rows != size:
                    raise SystemExit(f"{name}: {n_rows:.0f} of {size} rows were read")
                print(f"{name:26}{size:>10,}{seconds:>8.2f}{megabytes:>7.0f}")
            _, time_ratio, memory_ratio = np.divide(results[1], results[0])
            print(f"{'':26}{'ratio':>10}{time_ratio:>8.1f}{memory_ratio:>7.1f}")


if __name__ == "__main__":
    parser = parser_of(__doc__)
    parser.add_argument("--measure", nargs=2, type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--write", nargs=3, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.measure:
        measure(*args.measure)
    elif args.write:
        write(*args.write)
    else:
        main()
