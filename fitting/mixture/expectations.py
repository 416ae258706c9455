"""What is expected of a pair before its data: a salt's volume from its ions, and an excess volume.

These rules need no training. They are the priors of the fits, and the estimators learn what they miss.
"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from ...answers.fit import Fit
from ...compounds.dissolved import Dissolved
from ...models.base import ATMOSPHERE, Array
from ...models.method import METHOD
from ...models.mixture.excess_volume import SOLUTE_UNIT, T_REFERENCE, T_SCALE

Powers = tuple[int, int, int]

# Mass fractions and scaled temperatures, at which a curve of apparent volumes is compared with its terms
W, THETA = (each.ravel() for each in np.meshgrid(np.linspace(0.1, 1, 10) ** 2, [-0.25, 0, 0.25, 0.5, 0.75]))


def free_volume_vectors(expansivity: Array, is_water: Array, is_salt: Array) -> tuple[Array, Array]:
    """One liquid's first row times another's second is the pair's expected A12_000.

    Liquids contract on mixing by the square of the difference in their expansivities (Patterson's free
    volume), and molecules in water by more.
    """
    rule, alpha, one = METHOD.expected_excess, 1000 * expansivity, np.ones(len(expansivity))
    water, molecule = is_water * one, ~is_water & ~is_salt
    left = np.column_stack([alpha**2, alpha, one, water, molecule])
    of_free_volume = rule["free_volume"] * np.column_stack([one, -2 * alpha, alpha**2])
    return left, np.column_stack([of_free_volume, rule["in_water"] * molecule, rule["in_water"] * water])


def liquid_volumes(liquid: Fit, theta: Array) -> Array:
    """In cm³/g, at 1 atm or on the saturation line."""
    return 1 / liquid.density(T_REFERENCE + T_SCALE * theta, np.full(len(theta), ATMOSPHERE)) / SOLUTE_UNIT


def dilute_volume(solute: Dissolved) -> float:
    """In cm³/mol. It is rough unless all the ions are tabulated."""
    pairing = sum(ion.count * (ion.charge**2 - 1) / 2 for ion in solute.ions if ion.charge < 0)
    others = 1e6 * METHOD.solute_volume_over_size * solute.other_size
    return solute.known_volume + others + METHOD.electrolyte_rule["pairing"] * pairing


def _molarity(solute: Dissolved, molar_mass: float, w: Array) -> Array:
    volume = max(dilute_volume(solute), 0) + METHOD.electrolyte_rule["crowded_volume"] * solute.strength
    return 1000 * w / ((1 - w) * 1000 * molar_mass + w * volume)


def crowding(solute: Dissolved, molar_mass: float, w: Array) -> Array:
    """The molarity, but levelling off as the water runs short."""
    c = _molarity(solute, molar_mass, w)
    return c / (1 + c * math.sqrt(max(solute.strength, 1)) / METHOD.electrolyte_rule["levelling_mol_l"])


def apparent_volumes(solute: Dissolved, molar_mass: float, w: Array, theta: Array) -> Array:
    """In water, in cm³/g: the ions' own volumes, Debye and Hückel's term in Pitzer's form, and the water that
    the ions give back as they crowd, which is most for small anions and for several charges."""
    rule, n, strength = METHOD.electrolyte_rule, solute.n_ions, solute.strength
    if not solute.ions:
        by_share, by_theta, _ = METHOD.solid_solute_slopes
        return dilute_volume(solute) / (1000 * molar_mass) + by_share * w + by_theta * theta
    slope, b = 1e6 * METHOD.limiting_slope * np.polyval(rule["slope_by_theta"], theta), rule["pitzer_b"]
    limiting = slope * strength * np.log1p(b * np.sqrt(strength * _molarity(solute, molar_mass, w))) / b
    hardness = sum(
        -ion.count
        * ion.charge
        * math.exp(-max(rule["usual_anion"] if v is None else v, 0) / rule["soft_anion"])
        for ion, v in zip(solute.ions, solute.ion_volumes, strict=True)
        if ion.charge < 0
    )
    rise = rule["by_ion"] * n + rule["by_charge"] * (strength - n / 2) + rule["by_hardness"] * hardness
    crowded = (rise + rule["by_theta"] * theta * strength) * crowding(solute, molar_mass, w)
    warmed = n * theta * (rule["warming"] + rule["warming_bend"] * theta)
    return (dilute_volume(solute) + limiting + crowded + warmed) / (1000 * molar_mass)


def rule_errors(solute: Dissolved, molar_mass: float, w: Array, theta: Array) -> list[Array]:
    """The independent ways in which a salt may depart from `apparent_volumes`: first in its
    dilute volume, and then in crowding. Ions of several charges pair off, or react with the water."""
    spread, root = METHOD.electrolyte_spreads, math.sqrt(solute.strength)
    crowded = crowding(solute, molar_mass, w)
    volume = math.hypot(spread["volume"], spread["volume_by_charge"] * (solute.strength - solute.n_ions / 2))
    if not solute.is_tabulated:
        volume = 1000 * molar_mass * METHOD.unknown_solute_volume[1]
        root *= max(1, solute.structure.size / METHOD.typical_size_m3_mol) * spread["other_ions"]
    of_state = spread["warming"], spread["warming_bend"] * theta, spread["warming_by_crowding"] * crowded
    # A complex or a hydrolysed ion gives back its water at once, and not by degrees.
    form = (
        spread["form"] * (2 * w) ** 2 * 1000 * molar_mass + spread["reacting"] * solute.reacts * crowded**0.5
    )
    molar = volume + 0 * w, spread["crowding"] * root * crowded, *(root * theta * e for e in of_state), form
    return [each / (1000 * molar_mass) for each in molar]


def term_columns(powers: Sequence[Powers], w: Array, theta: Array) -> Array:
    """What each of a solute's terms multiplies at 1 atm, with a row for each state."""
    return np.column_stack([w ** (i / 2) * theta**j * (k == 0) for i, j, k in powers])


@cache
def _projection(powers: tuple[Powers, ...], ends_at_liquid: bool, strongest: float) -> Array:
    weight = np.sqrt(W) * np.where(strongest < W, 1 if ends_at_liquid else 0.2, 1)
    weight = np.where(ends_at_liquid & (W == 1), 100, weight)
    return np.linalg.pinv(term_columns(powers, W, THETA) * weight[:, None]) * weight


def as_terms(powers: Sequence[Powers], curves: Array, ends_at_liquid: bool = False) -> Array:
    """The terms that come closest in density to some apparent volumes at `W` and `THETA`, a column each."""
    return _projection(tuple(powers), ends_at_liquid, METHOD.strongest_solution) @ curves
