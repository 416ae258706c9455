"""What is known of each answer besides its density."""

from collections.abc import Sequence

import numpy as np

from ..models.base import GAS_CONSTANT, Array
from ..models.compound import Compound
from ..models.method import METHOD, with_own_method
from .calibration import calibrated
from .choice import Answers, FluidFits, States
from .dense_mixture import DenseFit
from .fit import Fit, derived_properties
from .mixture import MixtureFit
from .turns import basis_of

_COLUMNS = {
    "uncertainty": "density_u_kg_m3",
    "compressibility": "compressibility_1_pa",
    "expansivity": "expansivity_1_k",
    "internal_pressure": "internal_pressure_pa",
}


def _phase(fit: Fit, components: Sequence[Compound], states: States, density: Array) -> Array | str:
    if isinstance(fit, DenseFit):
        return fit.phases(*states.arrays, density)
    if fit.model.liquid_only or not components:
        return fit.phase or "fluid"
    M, Tc, Pc = (
        states.x @ np.array([[c.molar_mass, c.critical_temperature, c.critical_pressure] for c in components])
    ).T
    dense, hot = density > M * Pc / (METHOD.dense_below_z * GAS_CONSTANT * Tc), Tc <= states.T
    return np.where(hot & (dense | (Pc < states.P)), "fluid", np.where(dense, "liquid", "gas"))


@with_own_method
@np.errstate(all="ignore")
def details(
    fits: FluidFits, states: States, answers: Answers, order: Sequence[int], derived: bool = True
) -> dict[str, Array]:
    """By column name. `order` has each component's place among the user's names.

    Without `derived`, the columns that follow from the density's derivatives stay NaN, which halves the time.
    """
    columns = {name: np.full(len(states), np.nan) for name in _COLUMNS.values()}
    basis, phase = np.full((2, len(states)), None, object)
    excess, partial = np.full(len(states), np.nan), np.full(states.x.shape, np.nan)
    for fit, chosen in fits.groups(answers):
        here = states[chosen]
        found = derived_properties(fit, *here.arrays) if derived else {}
        found["uncertainty"] = calibrated(
            fit, fit.uncertainty(*here.arrays), answers.density[chosen], answers.extrapolated[chosen]
        )
        for name, values in found.items():
            columns[_COLUMNS[name]][chosen] = values
        basis[chosen] = basis_of(fit, answers.extrapolated[chosen])
        phase[chosen] = _phase(fit, fits.components, here, answers.density[chosen])
        if fit.model.spans_liquid:
            phase[chosen & answers.supercooled] = "supercooled"
        if fit.model.spans_liquid or fit.model.mixes_surfaces:
            phase[chosen & answers.in_doubt] = "uncertain"
        elif fit.model.spans_phases and not answers.saturated.any():
            phase[chosen & fit.model.phase_in_doubt(fit.coefficients, states.T, states.P)] = "uncertain"
        if derived and isinstance(fit, MixtureFit):
            excess[chosen], partial[np.ix_(chosen, np.array(order))] = fit.volumes(*here.arrays)
    doubted = phase == "uncertain"
    columns["density_u_kg_m3"][doubted] = METHOD.doubted_phase_u * answers.density[doubted]
    for name in ("model", "kind", "origin", "fit_id"):
        columns[name] = np.array([*(row[name] for row in fits.rows), None], object)[answers.choice]
    columns |= {"extrapolated": answers.extrapolated, "basis": basis, "phase": phase}
    if len(order) > 1:
        columns["excess_molar_volume_m3_mol"] = excess
        columns |= {f"partial_molar_volume_{i}_m3_mol": each for i, each in enumerate(partial.T, 1)}
    return columns
