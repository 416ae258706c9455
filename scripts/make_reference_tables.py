"""Writes raw_data/reference/: CoolProp's fluids as liquid, gas and supercritical fluid, its aqueous
solutions, and the files that name the handbooks.

    python scripts/make_reference_tables.py
"""

import math
import re
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path

import CoolProp
import numpy as np
from CoolProp.CoolProp import AbstractState, get_fluid_param_string
from dense_states import HIGHEST_PRESSURE_PA, gas_states, near_critical_temperatures, supercritical_states
from reference_equations import (
    COOLPROP,
    RAW_DATA,
    SOLUTIONS,
    Solution,
    citation,
    is_frozen,
    pure_fluids,
    uncertainty,
    uncertainty_beyond_liquid,
    uncertainty_of_state,
    uncertainty_steps,
)

from pvtreg.compounds.constants import known_constants
from pvtreg.compounds.identity import identify
from pvtreg.ingest.handbooks.correlations import HANDBOOKS
from pvtreg.ingest.handbooks.reader import HIGHEST_REDUCED_TEMPERATURE
from pvtreg.schemas.units import ATMOSPHERE_PA

FOLDER = RAW_DATA / "reference"
N_ISOTHERMS = 11
SHARES_OF_THE_HIGHEST_PRESSURE = (0.02, 0.1, 0.25, 0.5, 0.75, 1)
MELTING_K_PER_PA = 0.3e-6  # assumed where CoolProp has no melting line; benzene's is 0.27 K/MPa
# Colder than this, the equation's vapour pressure fails the reader's check against the boiling point.
COLDEST_SATURATED_K = {"PropyleneGlycol": 260}
WATER_CELSIUS = (0, 2, 4, 7, *range(10, 100, 5), 99.9, *range(110, 341, 10))
SHARES_OF_THE_HIGHEST_FRACTION = (1 / 12, *(n / 6 for n in range(1, 7)))


def isotherms(state: AbstractState) -> list[float]:
    if state.name() == "Water":
        return [round(273.15 + t, 2) for t in WATER_CELSIUS]
    low, high = (
        state.Tmin() + 0.02,
        min(HIGHEST_REDUCED_TEMPERATURE * state.T_critical(), state.Tmax()) - 0.01,
    )
    temperatures = [*np.linspace(low, high, N_ISOTHERMS)]
    if state.p_triple() < ATMOSPHERE_PA:  # so that 1 atm is covered right up to the boiling point
        state.update(CoolProp.PQ_INPUTS, ATMOSPHERE_PA, 0)
        temperatures += [state.T() - 0.01] if low < state.T() < high else []
    return sorted({round(float(T), 2) for T in temperatures})


def is_solid(state: AbstractState, T: float, P: float) -> bool:
    if state.name() == "Water":  # which melts under pressure, and at 1 atm is wanted at 0 °C too
        return state.Ttriple() > T and P < ATMOSPHERE_PA
    if state.has_melting_line():
        return is_frozen(state, T, P)
    return state.Ttriple() + MELTING_K_PER_PA * (P - max(state.p_triple(), ATMOSPHERE_PA) * 1.1) > T


def liquid_states(fluid: str) -> Iterator[tuple[object, ...]]:
    state = AbstractState("HEOS", fluid)
    top = min(HIGHEST_PRESSURE_PA, state.pmax())
    for T in isotherms(state):
        state.unspecify_phase()
        state.update(CoolProp.QT_INPUTS, 0, max(T, state.Tmin()))
        shares = (top * share for share in SHARES_OF_THE_HIGHEST_PRESSURE)
        pressures = [P for P in sorted([ATMOSPHERE_PA, *shares]) if state.p() < P]
        state.specify_phase(CoolProp.iphase_liquid)
        for P in pressures:
            if not is_solid(state, T, P):
                state.update(CoolProp.PT_INPUTS, P, T)
                yield f"{T:g}", f"{P:.0f}", "liquid", f"{state.rhomass():.7g}", uncertainty_of_state(state)


def other_states(fluid: str) -> Iterator[tuple[object, ...]]:
    state = AbstractState("HEOS", fluid)
    for phase, states in (("gas", gas_states), ("fluid", supercritical_states)):
        for T, P in states(state):
            if phase == "gas" or not is_solid(state, T, P):
                yield f"{T:g}", f"{P:.0f}", phase, f"{state.rhomass():.6g}", uncertainty_beyond_liquid(state)


def saturated_states(fluid: str) -> Iterator[tuple[object, ...]]:
    """With the vapour pressure, which tells a fit where the liquid ends."""
    state = AbstractState("HEOS", fluid)
    for T in isotherms(state):
        if max(state.Tmin(), COLDEST_SATURATED_K.get(fluid, 0)) <= T:
            state.update(CoolProp.QT_INPUTS, 0, T)
            yield f"{T:g}", f"{state.p():.7g}", f"{state.rhomass():.7g}", uncertainty_of_state(state)
    for T in near_critical_temperatures(state):
        state.update(CoolProp.QT_INPUTS, 0, T)
        yield f"{T:g}", f"{state.p():.7g}", f"{state.rhomass():.7g}", uncertainty_beyond_liquid(state)


def declaration(fluid: str, compound: dict) -> str:
    """The equation's critical point, if the compilations have none or another. Its line must end there."""
    state = AbstractState("HEOS", fluid)
    rows = known_constants(compound["fluid_id"], compound["cas"], None)
    known = {row["constant"]: row["value"] for row in rows}
    if math.isclose(known.get("critical_temperature", 0), state.T_critical(), rel_tol=1e-3) and math.isclose(
        known.get("critical_pressure", 0), state.p_critical(), rel_tol=0.02
    ):
        return ""
    return f"""
[[fluid]]
name = "{fluid if compound["name"].startswith("InChI=") else compound["name"]}"
inchi = "{compound["inchi"]}"
critical_temperature = "{state.T_critical():.6g} K"
critical_pressure = "{state.p_critical() / 1e6:.5g} MPa"
acentric_factor = {state.acentric_factor():.4f}
reference = "{citation(fluid)}"
"""


def coldest(state: AbstractState) -> float:
    """The correlation of lithium bromide has no freezing line."""
    return state.Tmin() if state.name() == "LiBr" else state.keyed_output(CoolProp.iT_freeze)


def solution_states(solution: Solution) -> Iterator[tuple[object, ...]]:
    state = AbstractState("INCOMP", solution.code)
    for w in (round(share * solution.highest_fraction, 4) for share in SHARES_OF_THE_HIGHEST_FRACTION):
        state.set_mass_fractions([w])
        for T in (round(273.15 + t, 2) for t in range(-50, solution.hottest_c + 1, 10)):
            if coldest(state) < T <= state.Tmax():
                state.update(CoolProp.PT_INPUTS, ATMOSPHERE_PA, T)
                density = state.rhomass()
                yield f"{T:g}", w, f"{density:.6g}", uncertainty(solution.group, w, density)


def write(name: str, about: dict[str, str], columns: str, rows: Iterable[tuple[object, ...]]) -> None:
    path: Path = FOLDER / "coolprop" / f"{re.sub(r'[^a-z0-9]+', '-', name.lower()).strip('-')}.csv"
    about |= {"origin": "computed", **({} if "phase" in columns else {"phase": "liquid"}), "licence": "MIT"}
    lines = [f"# {key}: {text}" for key, text in about.items()]
    lines += [f"{columns},density_kg_m3,density_u_kg_m3"]
    with path.open("x", newline="\n") as file:
        file.writelines(f"{line}\n" for line in [*lines, *(",".join(map(str, row)) for row in rows)])


def main() -> None:
    shutil.rmtree(FOLDER / "coolprop", ignore_errors=True)
    (FOLDER / "coolprop").mkdir(parents=True)
    saturated, declared = [], "# Written by scripts/make_reference_tables.py.\n"
    for fluid in pure_fluids():
        inchi, key = (get_fluid_param_string(fluid, field) for field in ("INCHI", "INCHIKEY"))
        compound = identify(inchi)
        mass = AbstractState("HEOS", fluid).molar_mass()
        assert compound["fluid_id"] == key and math.isclose(compound["molar_mass_kg_mol"], mass, rel_tol=2e-3)
        about = {"compound": inchi, "citation": citation(fluid)}
        write(fluid, about, "temperature_k,pressure_pa,phase", [*liquid_states(fluid), *other_states(fluid)])
        saturated += [(f'"{inchi}"', *row) for row in saturated_states(fluid)]
        declared += declaration(fluid, compound)
    about = {"pressure": "saturation", "citation": f"{COOLPROP}, by each fluid's reference equation"}
    write("saturated", about, "inchi,temperature_k,pressure_pa", saturated)
    (FOLDER / "coolprop" / "saturated.csv.toml").write_text(declared)
    for solute, solution in SOLUTIONS.items():
        credit = f"{COOLPROP}, INCOMP::{solution.code}, after {solution.after}"
        about = {"compound": f"{solute} + water", "pressure": "ambient", "citation": credit}
        write(f"aqueous {solute}", about, "temperature_k,w1", solution_states(solution))
    for name in HANDBOOKS:
        (FOLDER / f"{name}.handbook.toml").write_text(
            "# pvtreg computes this source's densities from the chemicals library when it reads this file.\n"
            f'handbook = "{name}"\nuncertainty_pct = {uncertainty_steps(name)}\n'
        )


if __name__ == "__main__":
    main()
