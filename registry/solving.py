"""From a density back to the concentration, the temperature or the pressure that gives it."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd

from ..models.base import Array
from ..schemas.errors import ExtrapolationWarning, InputError, OutsideDomainError, PredictionWarning
from ..schemas.units import ATMOSPHERE_PA
from .roots import Roots, branches_of, roots_of, spread

if TYPE_CHECKING:
    from .api import Outside, Registry

UNKNOWNS = {"w": "mass fraction", "x": "mole fraction", "molality": "molality"}
UNKNOWNS |= {"T": "temperature", "P": "pressure"}
_AMOUNTS = ("w", "x", "molality")

_NEAR_PURE = np.geomspace(1e-5, 1e-2, 4)
_FRACTIONS = np.unique([*np.linspace(0, 1, 41), *_NEAR_PURE, *(1 - _NEAR_PURE)])
# Where the search starts. The customary states are among them, since some fits cover little else.
_EDGES = {
    "w": _FRACTIONS,
    "x": _FRACTIONS,
    "molality": np.array([0, *np.geomspace(1e-3, 1e7, 61)]),
    "T": np.array(
        [*np.geomspace(1, 200, 40), *(273.15 + np.arange(-70, 400, 5)), *np.geomspace(680, 6e3, 40)]
    ),
    "P": ATMOSPHERE_PA * 10 ** (np.arange(-48, 31) / 6),
}
_CURVES_AT_A_TIME = 500


@dataclass(frozen=True)
class _Question:
    registry: "Registry"
    fluid: str
    unknown: str
    model: str | None
    outside: "Outside"
    known: dict[str, Any]  # arguments of `density`, with a row for each reading; or "saturation"

    def room(self, readings: Array) -> Array | float:
        """An unknown fraction is sought as a share of what the other components leave."""
        return 1 - self.known[self.unknown][readings].sum(axis=1) if self.unknown in ("w", "x") else 1.0

    def arguments(self, readings: Array, places: Array) -> dict[str, Any]:
        state = {key: each if isinstance(each, str) else each[readings] for key, each in self.known.items()}
        values = places * self.room(readings)
        if self.unknown in _AMOUNTS:
            values = np.column_stack([values, state[self.unknown]])
        return state | {
            self.unknown: values,
            "fluid": self.fluid,
            "model": self.model,
            "outside": self.outside,
        }

    def density(self, readings: Array, places: Array) -> Array:
        """The user is warned of the roots alone, not of the states that are tried on the way."""
        if not len(places):
            return np.empty(0)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ExtrapolationWarning)
            warnings.simplefilter("ignore", PredictionWarning)
            return self.registry.density(**self.arguments(readings, places))


def _checked(unknown: str, given: dict[str, Any]) -> dict[str, Any]:
    """What is known of the state. An unknown amount stands for those of the other components."""
    if unknown not in UNKNOWNS:
        raise InputError(f"Cannot solve for {unknown!r}. Give one of {', '.join(UNKNOWNS)}.")
    known = {key: value for key, value in given.items() if value is not None}
    for key in ("T", "P"):
        if key == unknown and key in known:
            raise InputError(f"The {UNKNOWNS[key]} is what is sought. Leave it out.")
        if key != unknown and key not in known:
            raise InputError(f"To find the {UNKNOWNS[unknown]}, give the {UNKNOWNS[key]} of the reading.")
    if unknown in _AMOUNTS and (others := [key for key in _AMOUNTS if key in known and key != unknown]):
        raise InputError(f"The composition is sought as {unknown}, so it cannot be given as {others[0]}.")
    return ({unknown: []} if unknown in _AMOUNTS else {}) | known


def _in_rows(given: dict[str, Any]) -> dict[str, Any]:
    """Broadcast against each other, with a row for each reading."""
    units, arrays = {"T": "K", "P": "Pa", "density": "kg/m**3", "density_u": "kg/m**3"}, {}
    try:
        for key, value in given.items():
            if not (key == "P" and isinstance(value, str) and value == "saturation"):
                value = (
                    cast(Any, value).m_as(units[key]) if key in units and hasattr(value, "m_as") else value
                )
                array = np.ma.filled(np.ma.asarray(value, float), np.nan)
                arrays[key] = np.atleast_1d(array) if key in _AMOUNTS else array[..., None]
        shape = np.broadcast_shapes(*(array.shape[:-1] for array in arrays.values()))
    except (TypeError, ValueError) as error:
        raise InputError(
            "The density, its uncertainty, T and P must be numbers, in kg/m³, K and Pa, or arrays that "
            f"broadcast with the rows of the composition: {error}"
        ) from None
    for key, array in arrays.items():
        rows = np.broadcast_to(array, (*shape, array.shape[-1])).reshape(int(np.prod(shape)), array.shape[-1])
        arrays[key] = rows if key in _AMOUNTS else rows[:, 0]
    return given | arrays


def _check_components(question: _Question) -> None:
    others, word = question.known[question.unknown], UNKNOWNS[question.unknown]
    try:
        # No state, so that only the number of the components can be at fault.
        question.registry.density(question.fluid, [], ATMOSPHERE_PA, x=np.zeros(1 + others.shape[1]))
    except InputError as error:
        raise InputError(
            f'Cannot solve "{question.fluid}" for {question.unknown}. That takes a mixture, "A + B", '
            f"and finds the {word} of A; a blend such as R410A has no fraction to find. With more "
            "components, give that of each one between the first and the last, which makes up the rest."
        ) from error
    if np.any(question.room(np.arange(len(others))) <= 0):
        raise InputError(f"The {word}s that are given add up to 1 or more. Per cent must be divided by 100.")


def _merged(ends: Array) -> list[tuple[float, float]]:
    ranges: list[tuple[float, float]] = []
    for low, high in sorted(np.sort(ends).tolist()):
        if ranges and low <= ranges[-1][1]:
            low, high = ranges[-1][0], max(high, ranges.pop()[1])
        ranges.append((low, high))
    return ranges


def _search(
    question: _Question, levels: Array
) -> Iterator[tuple[Roots, dict[int, list[tuple[float, float]]]]]:
    """The roots, and the densities within reach of each reading. Readings at one state share a curve."""
    known = np.column_stack(
        [each for each in question.known.values() if not isinstance(each, str)] or [levels * 0]
    )
    _, examples, curve = np.unique(known, axis=0, return_index=True, return_inverse=True)
    order, edges = np.argsort(curve, kind="stable"), _EDGES[question.unknown]
    for start in range(0, max(len(examples), 1), _CURVES_AT_A_TIME):
        states = examples[start : start + _CURVES_AT_A_TIME]
        readings = order[slice(*np.searchsorted(curve, [start, start + len(states)], sorter=order))]

        def f(curves: Array, places: Array, states: Array = states) -> Array:
            return question.density(states[curves], places)

        branches = branches_of(f, len(states), edges)
        roots = roots_of(f, branches, curve[readings] - start, levels[readings], edges)
        reach = list(
            map(_merged, np.split(branches.values, np.searchsorted(branches.curve, range(1, len(states)))))
        )
        yield (
            roots._replace(level=readings[roots.level]),
            {i: reach[curve[i] - start] for i in readings.tolist()},
        )


def why_no_root(unknown: str, reading: float, ranges: Sequence[Sequence[float]], unit: str = "kg/m³") -> str:
    if not ranges:
        return f"No fit gives a density in that state, at any {UNKNOWNS[unknown]}."
    spans = " and ".join(f"{low:.7g} to {high:.7g}" for low, high in ranges)
    return (
        f"No {UNKNOWNS[unknown]} gives {reading:.7g} {unit}. The densities within reach are {spans} {unit}."
    )


def solve(
    registry: "Registry",
    fluid: str,
    density: Any,
    unknown: str,
    model: str | None,
    outside: "Outside",
    density_u: Any,
    **state: Any,
) -> pd.DataFrame:
    """See `Registry.solve`. `state` has T, P, x, w and molality."""
    given = {"density": density, "density_u": 0.0 if density_u is None else density_u}
    known = _in_rows(_checked(unknown, state) | given)
    levels, levels_u = known.pop("density"), known.pop("density_u")
    if not (np.isfinite(levels_u) & (levels_u >= 0)).all():
        raise InputError("The uncertainty of a density must be a number, and not negative.")
    question = _Question(registry, fluid, unknown, model, "nan" if outside == "raise" else outside, known)
    if unknown in _AMOUNTS:
        _check_components(question)

    found, reaches = zip(*_search(question, np.where(levels > 0, levels, np.nan)), strict=True)
    roots = Roots(*map(np.concatenate, zip(*found, strict=True)))
    reach = {reading: ranges for each in reaches for reading, ranges in each.items()}
    n_roots = np.bincount(roots.level, minlength=len(levels))
    reasons = {i: why_no_root(unknown, levels[i], reach[i]) for i in np.flatnonzero(n_roots == 0)}
    if reasons and outside != "nan":
        first, reason = next(iter(reasons.items()))
        which = f", reading {first}" * (len(levels) > 1) + f" and {len(reasons) - 1} more" * (
            len(reasons) > 1
        )
        if outside == "raise":
            cure = 'outside="extrapolate" looks beyond the data, and outside="nan" gives NaN.'
            raise OutsideDomainError(f"{fluid}{which}: {reason} {cure}")
        warnings.warn(f"{fluid}{which}: {reason}", ExtrapolationWarning, stacklevel=3)

    states = registry.evaluate(**question.arguments(roots.level, roots.place))
    u, room = (
        np.hypot(states["density_u_kg_m3"].to_numpy(), levels_u[roots.level]),
        question.room(roots.level),
    )
    answers = states.assign(reading=roots.level, value=roots.place * room, value_u=spread(roots, u) * room)
    readings = pd.DataFrame({"reading": np.arange(len(levels)), "n_roots": n_roots})
    readings["reachable_kg_m3"] = pd.Series(reach, dtype=object)
    readings["reason"] = pd.Series(reasons, dtype="str")
    table = readings.merge(answers, on="reading", how="left")
    table["extrapolated"] = table["extrapolated"].eq(True)
    return table.loc[
        :, ["reading", "value", "value_u", "n_roots", *states.columns, "reachable_kg_m3", "reason"]
    ]
