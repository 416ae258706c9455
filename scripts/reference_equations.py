"""What the scripts share: CoolProp's fluids and solutions, and the uncertainty of an equation."""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import CoolProp
from CoolProp.CoolProp import AbstractState, get_BibTeXKey, get_fluid_param_string, get_global_param_string

from pvtreg.schemas.units import ATMOSPHERE_PA

RAW_DATA = Path(__file__).resolve().parents[1] / "raw_data"
UNCERTAINTIES = RAW_DATA / "uncertainties.toml"
COOLPROP = f"Computed with CoolProp {CoolProp.__version__} (Bell et al., Ind. Eng. Chem. Res. 53 (2014) 2498)"
_MELINDER = "Melinder, Properties of Secondary Working Fluids (2010)"


@dataclass(frozen=True)
class Solution:
    code: str  # CoolProp's
    highest_fraction: float  # by mass
    group: str = "coolprop_brines"  # those whose uncertainty is measured together
    hottest_c: int = 90  # or less, where the correlation ends
    after: str = _MELINDER


# By the solute in water. CoolProp's others are trade products, seawater, or second fits to the same tables.
SOLUTIONS = {
    "ethylene glycol": Solution("MEG", 0.6, "coolprop_solutions"),
    "propylene glycol": Solution("MPG", 0.6, "coolprop_solutions"),
    "glycerol": Solution("MGL", 0.6, "coolprop_solutions"),
    "ethanol": Solution("MEA", 0.6, "coolprop_solutions"),
    "methanol": Solution("MMA", 0.6, "coolprop_solutions"),
    "ammonia": Solution("MAM", 0.3, hottest_c=20),  # the strongest boils below 30 °C
    "calcium chloride": Solution("MCA", 0.3),
    "lithium chloride": Solution("MLI", 0.24),
    "magnesium chloride": Solution("MMG", 0.2),  # CoolProp goes on to 0.3, but is 2 % above Laliberté there
    "potassium acetate": Solution("MKA", 0.45),
    "potassium carbonate": Solution("MKC", 0.4),
    "potassium formate": Solution("MKF", 0.48),
    "sodium chloride": Solution("MNA", 0.23),
    "lithium bromide": Solution("LiBr", 0.6, after="Patek and Klomfar, Int. J. Refrig. 29 (2006) 566"),
}


def pure_fluids() -> list[str]:
    """Without blends and spin isomers, which have no structure of their own."""
    fluids = get_global_param_string("FluidsList").split(",")
    return sorted(fluid for fluid in fluids if get_fluid_param_string(fluid, "INCHIKEY") != "N/A")


def citation(fluid: str) -> str:
    return f"{COOLPROP}, equation {get_BibTeXKey(fluid, 'EOS')}"


def is_frozen(state: AbstractState, T: float, P: float) -> bool:
    if not state.has_melting_line() or state.melting_line(CoolProp.iP_min, -1, -1) > P:
        return False
    return state.melting_line(CoolProp.iT, CoolProp.iP, P) > T


@cache
def _measured() -> dict[str, list]:
    return tomllib.loads(UNCERTAINTIES.read_text())


def uncertainty_steps(equation: str) -> list[list[float]]:
    """The end of each step, and the standard uncertainty up to there in per cent."""
    return [[step["up_to"], step["u_pct"]] for step in _measured()[equation]]


def uncertainty(equation: str, variable: float, density: float) -> str:
    percent = next(percent for end, percent in uncertainty_steps(equation) if variable <= end)
    return f"{density * percent / 100:.2g}"


def uncertainty_of_state(state: AbstractState, is_liquid: bool = True) -> str:
    T, P, density = state.T(), state.p(), state.rhomass()
    if not is_liquid:
        return uncertainty("coolprop_gas", 1, density)
    # As the NIST Chemistry WebBook gives it for IAPWS-95
    if state.name() == "Water" and T <= 423 and P < 10.001e6:
        return f"{density * (1e-6 if abs(P - ATMOSPHERE_PA) < 1 else 1e-5):.2g}"
    equation = "coolprop" if state.name() in _measured()["well_measured"] else "coolprop_other"
    return uncertainty(equation, T / state.T_critical(), density)


def uncertainty_beyond_liquid(state: AbstractState) -> str:
    """Near the critical point an equation is as good in pressure as it is in density elsewhere."""
    softness = state.p() * state.isothermal_compressibility()
    return uncertainty("coolprop_gas", 1, state.rhomass() * max(softness, 1))
