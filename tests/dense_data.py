"""Made data on gases and their mixtures, and CoolProp's answers for them."""

import csv

import CoolProp
import numpy as np
from CoolProp.CoolProp import AbstractState, get_fluid_param_string

from pvtreg.schemas.fingerprint import ROOT

TABLES = ROOT / "raw_data" / "reference" / "coolprop"
CODES = {
    "propane": "n-Propane",
    "butane": "n-Butane",
    "decane": "n-Decane",
    "carbon dioxide": "CarbonDioxide",
}
CODES |= {name.lower(): name for name in ("Methane", "Ethane", "Nitrogen", "Water", "R32", "R125")}
LIQUID, GAS = CoolProp.iphase_liquid, CoolProp.iphase_gas


def mixture(names, x):
    state = AbstractState("HEOS", "&".join(CODES[name.lower()] for name in names.split(" + ")))
    state.set_mole_fractions(list(x))
    return state


def density(names, x, T, P, phase, state=None):
    state = state or mixture(names, x)
    state.specify_phase(phase)
    state.update(CoolProp.PT_INPUTS, P, T)
    return state.rhomass()


def saturated(names, x, T, quality=0):
    """The pressure and the density."""
    state = mixture(names, x)
    state.update(CoolProp.QT_INPUTS, quality, T)
    return state.p(), state.rhomass()


def write_pair(path, names, states, factor=1.0):
    """`states` are x1, T, P and the phase. It poses as measured."""
    lines = [f"# compound: {names}", "x1,T (K),P (Pa),density (kg/m3),phase"]
    for x, T, P, phase in states:
        found = factor * density(names, [x, 1 - x], T, P, phase)
        lines.append(f"{x},{T},{P:.0f},{found:.4f},{'liquid' if phase == LIQUID else 'gas'}")
    path.write_text("\n".join(lines))


def write_gases(folder):
    """The bundled tables of the pure fluids, with decane as a liquid only, and liquid propane + butane."""
    for name, code in CODES.items():
        lines = (TABLES / f"{code.lower()}.csv").read_text().splitlines()
        if name == "decane":
            lines = [line for line in lines if not line[0].isdigit() or (",liquid," in line and line < "5")]
        (folder / f"{code.lower()}.csv").write_text("\n".join(lines))
    wanted = {get_fluid_param_string(code, "INCHI") for name, code in CODES.items() if name != "decane"}
    lines = (TABLES / "saturated.csv").read_text().splitlines()
    kept = (line for line in lines if "InChI=" not in line or next(csv.reader([line]))[0] in wanted)
    (folder / "saturated.csv").write_text("\n".join(kept))
    # Each composition from just above its own bubble point, so that together they span states of two phases
    states = [
        (x, T, P, LIQUID)
        for x in (0.1, 0.4, 0.8)
        for T in (270, 288, 310)
        for P in np.geomspace(1.05 * saturated("propane + butane", [x, 1 - x], T)[0], 2e7, 4)
    ]
    states += [(x, T, P, GAS) for x in (0.1, 0.8) for T in (320, 400) for P in (1e4, 3e5)]
    write_pair(folder / "lpg.csv", "propane + butane", states)
