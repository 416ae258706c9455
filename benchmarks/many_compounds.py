"""CPU time of `pvtreg check` on 30,000 rows of 750 ionic liquids, against 30,000 rows of one compound.

python benchmarks/many_compounds.py

The values are made up. A third of the names are unknown: once with nothing else, so that their rows are
rejected, and once with a formula, so that they become fluids of their own. The one compound is a common
one, which is the quickest to look up.
"""

import itertools
import resource
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from common import PVTREG, parser_of

from pvtreg.compounds.identity import identify
from pvtreg.compounds.nomenclature import STEMS

N_ROWS, N_NAMES = 30_000, 750
CATIONS = (
    "1-{}-3-methylimidazolium",
    "1-{}-2-ethylpyridinium",
    "tributyl({})phosphonium",
    "N-{}-N-ethylmorpholinium",
)
ANIONS = (
    *("tetrafluoroborate", "hexafluorophosphate", "bis[(trifluoromethyl)sulfonyl]imide", "dicyanamide"),
    *("butyl sulfate", "hexanoate", "1,1,2,2-tetrafluoroethanesulfonate", "dibutyl phosphate"),
)


def made_names():
    ions = itertools.product(STEMS[1:], CATIONS, ANIONS)
    known = [f"{cation.format(stem + 'yl')} {anion}" for stem, cation, anion in ions][: 2 * N_NAMES // 3]
    unknown = [f"{i}-azoniaspiro[4.{i % 9}]alkane {ANIONS[i % len(ANIONS)]}" for i in range(N_NAMES // 3)]
    return {name: identify(name)["formula"] for name in known} | dict.fromkeys(unknown, "C12H24F6NP")


def made_table(formulas):
    rng = np.random.default_rng(1)
    T, P = rng.uniform(290, 370, N_ROWS), rng.uniform(0.1, 60, N_ROWS)
    names = np.repeat(list(formulas), N_ROWS // len(formulas))
    columns = {"compound": names, "formula": [formulas[name] for name in names], "T (K)": T, "P (MPa)": P}
    return pd.DataFrame(columns | {"density (kg/m3)": 1200 - 0.7 * (T - 298) + 0.5 * P}).round(3)


def check(path):
    """Its CPU time, and the last line that it tells."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [PVTREG, "check", path, "--format", "csv"]
    told = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - sum(before[:2]), told.splitlines()[-1]


def main():
    parser_of(__doc__).parse_args()
    formulas = made_names()
    tables = {
        "one compound": made_table({"1,2-dichloroethane": ""}).drop(columns="formula"),
        "750 names": made_table(formulas).drop(columns="formula"),
        "750 names with formulas": made_table(formulas),
    }
    times = []
    with tempfile.TemporaryDirectory() as folder:
        for name, table in tables.items():
            table.to_csv(path := Path(folder, "table.csv"), index=False)
            seconds, told = check(path)
            times.append(seconds)
            print(f"{name:25}{seconds:6.1f} s, ratio {seconds / times[0]:.1f}   {told}")


if __name__ == "__main__":
    main()
