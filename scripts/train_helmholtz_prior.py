"""Writes models/method/helmholtz-prior.toml: how `helmholtz`'s coefficients vary among CoolProp's fluids.

    python scripts/train_helmholtz_prior.py

Each fluid's coefficients are drawn from a normal distribution whose mean is linear in `features`. Expectation
maximisation finds that mean and the covariance. The mean is of the true constants. For the covariance each
fluid also takes part with constants as wrong as those of the lists can be.
"""

from pathlib import Path

import CoolProp
import numpy as np
from CoolProp.CoolProp import AbstractState
from make_reference_tables import liquid_states, other_states, saturated_states
from reference_equations import pure_fluids

from pvtreg.models.base import GAS_CONSTANT
from pvtreg.models.fluid.corresponding_states import features
from pvtreg.models.fluid.residual import NAMES, basis

TARGET = Path(__file__).resolve().parents[1] / "models" / "method" / "helmholtz-prior.toml"
QUANTUM_FLUIDS = ("Helium", "Hydrogen", "Deuterium")  # which follow no corresponding states
CONSTANT_ERRORS = {"Tc": 0.002, "Pc": 0.015, "rhoc": 0.02, "omega": 0.01}  # the last is not relative
COPIES, ROUNDS = 4, 60
NOISE = 0.001  # of a density, and of the logarithm of a vapour pressure
# Far above its limits an equation still says roughly what is sane: T / Tc, rho / rhoc, and the noise there.
BEYOND, NOISE_BEYOND = [(T, rho) for T in (1.3, 2, 3.5, 6) for rho in (0.3, 0.8, 1.4, 2.0)], 0.02
SOURCE = "computed by scripts/train_helmholtz_prior.py from CoolProp's pure fluids"


def states_of(fluid: str) -> tuple[np.ndarray, np.ndarray]:
    """Rows of T, P, the density, dP/drho and the noise; and of T, Psat and both saturated densities."""
    state, single, saturated = AbstractState("HEOS", fluid), [], []
    tables = [*liquid_states(fluid), *other_states(fluid), *saturated_states(fluid)]
    wanted = [(float(str(row[0])), float(str(row[-2])) / state.molar_mass(), NOISE) for row in tables]
    wanted += [(T * state.T_critical(), rho * state.rhomolar_critical(), NOISE_BEYOND) for T, rho in BEYOND]
    for T in (float(str(row[0])) for row in saturated_states(fluid)):
        state.update(CoolProp.QT_INPUTS, 0, T)
        gas = state.saturated_vapor_keyed_output(CoolProp.iDmolar)
        saturated += [(T, state.p(), state.rhomolar(), gas)] if state.p() > 1 else []
    state.specify_phase(CoolProp.iphase_gas)  # any phase, so that it looks for none
    for T, density, noise in wanted:
        state.update(CoolProp.DmolarT_INPUTS, density, T)
        slope = state.first_partial_deriv(CoolProp.iP, CoolProp.iDmolar, CoolProp.iT)
        single += [(T, state.p(), density, slope, noise)] if slope > 0 else []
    return np.array(single), np.array(saturated)


def normal_equations(single: np.ndarray, saturated: np.ndarray, Tc: float, rhoc: float) -> np.ndarray:
    T, P, density, slope, noise = single.T
    Z = P / (density * GAS_CONSTANT * T)
    rows = np.column_stack([basis(density / rhoc, Tc / T)[1], Z - 1])
    rows /= (noise * np.hypot(slope / (GAS_CONSTANT * T), Z / 3))[:, None]
    T, P, liquid, gas = saturated.T
    gap = basis(liquid / rhoc, Tc / T)[0] - basis(gas / rhoc, Tc / T)[0]
    work = P / (GAS_CONSTANT * T) * (1 / gas - 1 / liquid)
    rows = np.vstack([rows, np.column_stack([gap, work - np.log(liquid / gas)]) / (NOISE * work[:, None])])
    return rows.T @ rows


def main() -> None:
    random, normals, described = np.random.default_rng(0), [], []
    for fluid in (fluid for fluid in pure_fluids() if fluid not in QUANTUM_FLUIDS):
        state, states = AbstractState("HEOS", fluid), states_of(fluid)
        sizes = np.outer(np.arange(COPIES) > 0, list(CONSTANT_ERRORS.values()))
        for errors in random.normal(size=(COPIES, 4)) * sizes:
            Tc, Pc, rhoc = (1 + errors[:3]) * [
                state.T_critical(),
                state.p_critical(),
                state.rhomolar_critical(),
            ]
            normals.append(normal_equations(*states, Tc, rhoc))
            described.append(features(state.acentric_factor() + errors[3], Pc / (rhoc * GAS_CONSTANT * Tc)))
    normal, design = np.array(normals), np.array(described)
    mean, covariance = np.zeros((design.shape[1], len(NAMES))), np.eye(len(NAMES))
    for _ in range(ROUNDS):
        precision = np.linalg.inv(covariance)
        spreads = np.linalg.inv(normal[:, :-1, :-1] + precision)
        own = np.einsum("fij,fj->fi", spreads, normal[:, :-1, -1] + design @ mean @ precision)
        # The odd fluids, such as the alcohols, count for less in the mean.
        distance = np.einsum("fi,ij,fj->f", own - design @ mean, precision, own - design @ mean)
        weight = 1 / (1 + distance[::COPIES, None])
        mean = np.linalg.lstsq(weight * design[::COPIES], weight * own[::COPIES], rcond=None)[0]
        covariance = np.cov((own - design @ mean).T) + spreads.mean(axis=0)
    factor = [row[: place + 1] for place, row in enumerate(np.linalg.cholesky(covariance))]
    tables = {
        "mean": (
            mean.T,
            "For each coefficient of helmholtz: its expected value, and its slopes in omega and Zc",
        ),
        "factor": (factor, "The lower triangle of the Cholesky factor of those coefficients' covariance"),
    }
    with TARGET.open("w", newline="\n") as file:
        for name, (rows, meaning) in tables.items():
            lines = "".join(f"    [{', '.join(f'{value:.7g}' for value in row)}],\n" for row in rows)
            file.write(
                f'[helmholtz_prior_{name}]\nmeaning = "{meaning}"\nsource = "{SOURCE}"\nvalue = [\n{lines}]\n'
            )


if __name__ == "__main__":
    main()
