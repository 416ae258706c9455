"""Looks for confidently wrong answers among CoolProp's fluids, from the triple point to beyond the critical.

python benchmarks/all_phases.py pvt-registry
"""

import warnings
from contextlib import suppress

import CoolProp
import numpy as np
import pandas as pd
from common import parser_of
from CoolProp.CoolProp import AbstractState, FluidsList, get_fluid_param_string

from pvtreg.registry import Registry
from pvtreg.registry.audit.scorecard import BAND, CONFIDENT
from pvtreg.schemas.errors import UnknownFluidError

OF_CRITICAL = (0.001, 0.01, 0.1, 0.5, 0.9, 1.1, 1.5, 3, 10)
OF_SATURATION = (0.5, 0.8, 0.93, 1.07, 1.25, 2)


def states(name, rng):
    """Rows of T, P and density. Many lie beside the vapour pressure, where a wrong phase is likeliest."""
    state = AbstractState("HEOS", name)
    Tc, Pc, coldest = state.T_critical(), state.p_critical(), max(state.Ttriple(), state.Tmin())
    hottest = min(1.3 * Tc, state.Tmax())
    state.update(CoolProp.QT_INPUTS, 0, coldest)
    densest = state.rhomass()
    for T in coldest + (hottest - coldest) * (np.arange(24) + rng.random(24)) / 24:
        pressures = [101325, *(Pc * share for share in OF_CRITICAL)]
        with suppress(ValueError):  # above the critical point
            state.update(CoolProp.QT_INPUTS, 0, T)
            pressures += [state.p() * share for share in OF_SATURATION if state.p() > 100]
        for P in (P for P in pressures if state.pmax() >= P):
            with suppress(ValueError):  # frozen
                state.update(CoolProp.PT_INPUTS, P, T)
                if Tc > T or state.rhomass() < densest:  # else CoolProp has found a false root
                    yield T, P, state.rhomass()


def ask(registry):
    rng, rows, lacking = np.random.default_rng(0), [], []
    for name in FluidsList():
        key = get_fluid_param_string(name, "INCHIKEY")
        # Air is a blend, and the spin isomers of hydrogen share its key.
        if get_fluid_param_string(name, "pure") != "true" or name.startswith(("Para", "Ortho")):
            continue
        T, P, reference = np.array(list(states(name, rng))).T
        for text in (get_fluid_param_string(name, "CAS"), key, name):
            with suppress(UnknownFluidError):
                rows.append(registry.evaluate(text, T, P, outside="extrapolate").assign(reference=reference))
                break
        else:
            lacking.append(name)
    found = pd.concat(rows, ignore_index=True)
    miss = (found.density_kg_m3 - found.reference).abs()
    found = found.assign(percent=100 * miss / found.reference, held=miss <= BAND * found.density_u_kg_m3)
    return found.assign(is_far=(found.percent > 1) & (miss > CONFIDENT * found.density_u_kg_m3)), lacking


def main():
    parser = parser_of(__doc__)
    parser.add_argument("registry")
    warnings.simplefilter("ignore")
    found, lacking = ask(Registry(parser.parse_args().registry))
    answered = found.dropna(subset="density_kg_m3")
    print(f"{found.name.nunique()} fluids, {len(found)} states; unknown: {', '.join(lacking) or 'none'}")
    print(f"answered {len(answered) / len(found):.1%}, median deviation {answered.percent.median():.3f} %")
    u = 100 * answered.density_u_kg_m3 / answered.density_kg_m3
    print(f"the 95 % band holds {answered.held.mean():.1%}, median uncertainty {u.median():.3f} %")
    print(f"confidently wrong: {answered.is_far.sum()}")
    if answered.is_far.any():
        far = answered[answered.is_far].groupby(["name", "model", "basis", "phase"])
        ranges = {
            name: (name, lambda v: f"{v.min():.4g}..{v.max():.4g}")
            for name in ("temperature_k", "pressure_pa")
        }
        print(
            far.agg(states=("percent", "size"), worst_pct=("percent", "max"), **ranges).round(1).to_string()
        )


if __name__ == "__main__":
    main()
