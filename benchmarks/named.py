"""Asks a registry of the bundled data for every named fluid, at states that are not in its tables.

    python benchmarks/named.py pvt-registry

The references are CoolProp's mixtures and correlations, and for seawater the equations of its table.
"""

import sys
import warnings
from pathlib import Path

import CoolProp
import numpy as np
import pandas as pd
from CoolProp.CoolProp import AbstractState, PropsSI

from pvtreg.compounds.built_in import built_in_rows, trade_fluids
from pvtreg.registry import Registry
from pvtreg.schemas.errors import PvtregError
from pvtreg.schemas.units import ATMOSPHERE_PA

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "scripts"))
from make_named_tables import STANDARD_SALINITY, Product, brine_density

N_STATES = 200


def blend_states(name):
    """The liquid at and above its bubble point, and the vapour below its dew point."""
    try:
        state = AbstractState("HEOS", f"{name}.mix")
    except ValueError:  # CoolProp lacks the blend, or a pair's parameters
        return
    for T in (243.15, 273.15, 298.15, 318.15):
        for kind, quality, factor in (("bubble point", 0, 1), ("liquid", 0, 1.5), ("vapour", 1, 0.7)):
            try:
                state.unspecify_phase()
                state.update(CoolProp.QT_INPUTS, quality, T)
                P = factor * state.p()
                state.specify_phase(CoolProp.iphase_gas if quality else CoolProp.iphase_liquid)
                state.update(CoolProp.PT_INPUTS, P, T)
            except ValueError:  # above the critical point, or not converged
                continue
            yield f"ASHRAE blends, {kind}", name, T, "saturation" if factor == 1 else P, None, state.rhomass()


def questions(random):
    for row in built_in_rows():
        yield from blend_states(row["name"]) if row["name"][1].isdigit() else ()
    for T, P in zip(random.uniform(200, 900, N_STATES), 10 ** random.uniform(4, 7.5, N_STATES), strict=True):
        yield "air", "air", T, P, None, PropsSI("D", "T", T, "P", P, "Air")
    for T in random.uniform(280, 630, N_STATES):
        P = random.uniform(0.1, 0.98) * PropsSI("P", "T", T, "Q", 1, "Water")
        yield "steam", "steam", T, P, None, PropsSI("D", "T", T, "P", P, "Water")
        yield "steam, saturated", "steam", T, "saturation", None, PropsSI("D", "T", T, "Q", 1, "Water")
    ranges = {
        "standard seawater at 1 atm": (
            [STANDARD_SALINITY, 273.15, ATMOSPHERE_PA],
            [STANDARD_SALINITY, 313, ATMOSPHERE_PA],
        ),
        "seawater, the ocean's range": ([0.001, 273.15, 1e5], [0.042, 313, 1e8]),
        "seawater, hot or concentrated": ([0.01, 273.15, 3e5], [0.12, 393, 1e7]),
    }
    for kind, (low, high) in ranges.items():
        for w, T, P in random.uniform(low, high, (N_STATES, 3)):
            yield kind, "seawater", T, P, w, brine_density(w, T, P)
    for name, entry in trade_fluids().items():
        if "coolprop" in entry:
            product = Product(entry["coolprop"])
            for T in random.uniform(product.coldest, product.hottest, 10):
                yield (
                    "heat-transfer fluids and metals",
                    name,
                    T,
                    1.1 * product.lowest_pressure(T),
                    None,
                    product.density(T),
                )


def answers(registry):
    for kind, name, T, P, w, expected in questions(np.random.default_rng(0)):
        try:
            found = registry.evaluate(name, T, P, outside="nan", w=w).iloc[0]
            miss, u = found.density_kg_m3 - expected, found.density_u_kg_m3
        except PvtregError:
            miss = u = np.nan
        yield kind, name, T, P, 100 * abs(miss) / expected, 100 * u / expected


def summary(rows):
    answered = rows.dropna(subset="miss")
    figures = {"states": len(rows), "answered %": 100 * len(answered) / len(rows)}
    figures |= {"median %": answered.miss.median(), "largest %": answered.miss.max()}
    figures |= {
        "median u %": answered.u.median(),
        "band holds %": 100 * (answered.miss < 1.96 * answered.u).mean(),
    }
    return pd.Series(figures)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    table = pd.DataFrame(answers(Registry(sys.argv[1])), columns=["kind", "name", "T", "P", "miss", "u"])
    print(table.groupby("kind", sort=False).apply(summary).round(3).to_string())
    print("\nFurthest outside the band:")
    print(table.assign(z=table.miss / table.u).nlargest(12, "z").round(3).to_string(index=False))
    print("\nWithout an answer:", table[table.miss.isna()].groupby(["kind", "name"]).size().to_dict())
