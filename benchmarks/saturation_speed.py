"""Fits dippr105 to the bundled hydrocarbons, with pvtreg and with thermo's `fit_data_to_model`.

python benchmarks/saturation_speed.py

Both get the same points, and pvtreg the critical temperature that it looks up in a run. thermo gets molar
densities, as its starting values expect. Times are those of the processor.
"""

import csv
import time
import warnings
from collections import defaultdict

import numpy as np
from chemicals.dippr import EQ105
from thermo import VolumeLiquid

from pvtreg.compounds.constants import known_constants
from pvtreg.compounds.identity import identify
from pvtreg.fitting.data.fluid import Points
from pvtreg.fitting.saturation.dippr import fit_dippr105
from pvtreg.flows.request import BUNDLED


def saturated_liquids():
    """For each hydrocarbon: its points, its critical temperature and its molar mass."""
    states = defaultdict(list)
    with (BUNDLED / "computed" / "perry-saturated-hydrocarbons.csv").open() as file:
        for row in csv.DictReader(file):
            states[row["cas"]].append(
                [float(row[name]) for name in ("temperature_k", "pressure_pa", "density_kg_m3")]
            )
    for cas, rows in states.items():
        compound = identify(cas)
        constants = {c["constant"]: c["value"] for c in known_constants(compound["fluid_id"], cas, None)}
        T, P, density = np.array(rows).T
        n = len(T)
        points = Points(
            np.arange(n).astype(str), np.full(n, cas), T, P, density, np.full(n, np.nan),
            np.full(n, "liquid"), np.full(n, True), np.ones((n, 1)), density, np.full(n, None),
        )  # fmt: skip
        yield points, constants["critical_temperature"], compound["molar_mass_kg_mol"]


def with_pvtreg(points, critical_temperature, molar_mass):
    return fit_dippr105(points, critical_temperature).calculated


def with_thermo(points, critical_temperature, molar_mass):
    c = VolumeLiquid.fit_data_to_model(
        points.temperature, points.value / molar_mass, "DIPPR105", use_numba=False
    )
    return molar_mass * np.array([EQ105(T, c["A"], c["B"], c["C"], c["D"]) for T in points.temperature])


def measure():
    """For "pvtreg" and "thermo": the seconds taken, and the median, mean and worst AAD in per cent."""
    liquids, results = list(saturated_liquids()), {}
    for name, fit in (("pvtreg", with_pvtreg), ("thermo", with_thermo)):
        with warnings.catch_warnings(action="ignore"):
            fit(*liquids[0])  # pays for imports
            start = time.process_time()
            calculated = [fit(*liquid) for liquid in liquids]
            seconds = time.process_time() - start
        aad = [
            100 * np.abs(c / points.value - 1).mean()
            for c, (points, *_) in zip(calculated, liquids, strict=True)
        ]
        results[name] = {
            "n_fluids": len(aad),
            "seconds": seconds,
            "median_aad_pct": np.median(aad),
            "mean_aad_pct": np.mean(aad),
            "worst_aad_pct": max(aad),
        }
    return results


if __name__ == "__main__":
    for name, figures in measure().items():
        print(name, *(f"{key}={value:.3g}" for key, value in figures.items()))
