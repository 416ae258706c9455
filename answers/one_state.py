"""A shortcut for one state in plain numbers, where NumPy's overhead would be most of the time."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import takewhile
from typing import Any

import numpy as np

from ..models.catalogue import EXCESS_VOLUME
from ..models.domain import Domain
from ..models.formula import Formula
from ..models.method import METHOD, in_force, using, with_own_method
from ..models.mixture.excess_volume import Blend
from ..models.saturation import wagner
from ..models.tracing import Variables, variable
from .fit import Fit
from .mixture import Component, MixtureFit
from .named import Named
from .substance import Substance
from .turns import is_density

# Of T, P, x and w. It gives None wherever it is not sure that the general way would give the same, unwarned.
Shortcut = Callable[[float, float, Any, Any], float | None]

_T, _P, _LISTS = variable("T"), variable("P"), ("knots", "lows", "highs")
# The margins of a domain are left to the general way.
_NO_MARGINS: dict[str, Any] = dict.fromkeys(("edge_tolerance", "fraction_margin_absolute"), 0)


def _lists(domain: Domain) -> list[list[float]]:
    return [values.tolist() for values in (domain.temperature, domain.p_min, domain.p_max)]


@cache
def _inside(margin: float = 0) -> Callable[..., Callable[[float, float], bool]]:
    with using(_NO_MARGINS | {"edge_tolerance": margin}):
        return Formula.of(Domain.of_symbols(*_LISTS).contains(_T, _P)).compiled(("T", "P"), _LISTS)


def _completed(given: Any, size: int) -> Sequence[float] | None:
    values = [given] if isinstance(given, float) else given
    if not isinstance(values, list | tuple) or not all(isinstance(value, float | int) for value in values):
        return None
    values = [*values, 1 - sum(values)] if len(values) == size - 1 else values
    return values if len(values) == size and min(values) >= 0 and abs(sum(values) - 1) < 1e-9 else None


_OF_A_COMPONENT = (
    "least",
    "most",
    "henry",
    "margules",
    "has_liquid",
    "T_low",
    "T_high",
    "Tc",
    "Pc",
    *wagner.POWERS,
)
_GAP = {"gap_min": 1.0, "gap_max": 0.0}


class _AnyMixture(MixtureFit):
    """A fit to data whose numbers are variables. A component's end in its place."""

    def _variables(self) -> list[Variables]:
        return [Variables(_OF_A_COMPONENT, f"{{}}_{place}".format) for place in range(len(self.liquids))]

    @property
    def components(self) -> list[Component]:  # pyright: ignore[reportIncompatibleVariableOverride]
        return [Component(False, c["henry"], c["has_liquid"], c, c["margules"]) for c in self._variables()]

    @property
    def composition_range(self) -> Any:
        return [np.array([c[end] for c in self._variables()], object) for end in ("least", "most")]


@cache
def _holds(size: int, bubble_margin: float) -> Callable[..., Callable[..., bool]]:
    """One piece of code serves all mixtures of a size, since tracing takes longer than loading one."""
    domain, names = Domain.of_symbols(*_LISTS), [f"share{place}" for place in range(size)]
    fit = _AnyMixture(EXCESS_VOLUME, "fitted", None, dict(Variables(_GAP)), domain, liquids=(None,) * size)
    with using({**in_force(), **_NO_MARGINS, "bubble_margin_of_data": bubble_margin}):
        traced = fit.holds(_T, _P, np.array([variable(name) for name in names], object))
    constants = [f"{name}_{place}" for place in range(size) for name in _OF_A_COMPONENT]
    formula = Formula.of(traced & fit.within_parts(_T, np.ones(size)))
    return formula.compiled(("T", "P", *names), (*_LISTS, *_GAP, *constants))


def _constants(fit: MixtureFit) -> Iterator[float]:
    yield from (fit.coefficients.get(name, default) for name, default in _GAP.items())
    for each, least, most in zip(
        fit.components, *(ends.tolist() for ends in fit.composition_range), strict=True
    ):
        own = {"least": least, "most": most, **each._asdict(), **each.c}
        yield from (own[name] for name in _OF_A_COMPONENT)


def _of_mixture(fit: MixtureFit, order: Sequence[int]) -> Shortcut:
    holds = _holds(len(order), METHOD.bubble_margin_of_data)(*_lists(fit.domain), *_constants(fit))
    liquids = [liquid and liquid.model.for_one_state(liquid.coefficients) for liquid in fit.liquids]
    masses, solutes, polynomials = fit.molar_masses.tolist(), fit.solutes, fit.polynomials

    def shortcut(T: float, P: float, x: Any, w: Any) -> float | None:
        given = _completed(w if x is None else x, len(order)) if x is None or w is None else None
        if given is None or not T > 0:
            return None
        given = [given[place] for place in order]
        other = [share * (mass if w is None else 1 / mass) for share, mass in zip(given, masses, strict=True)]
        total = sum(other)
        other = [share / total for share in other]
        x, w = (given, other) if w is None else (other, given)
        if not holds(T, P, *x):
            return None
        blend = Blend(w, [1 / liquid(T, P) if liquid else 0.0 for liquid in liquids], solutes, T, P)
        return 1 / blend.volume(polynomials)

    return shortcut


def _with_usual(general: Shortcut, named: Named) -> Shortcut:
    def shortcut(T: float, P: float, x: Any, w: Any) -> float | None:
        if x is None and w is None:
            return general(T, P, named.usual, None)
        return None if named.is_fixed else general(T, P, x, w)

    return shortcut if named.usual else general


def _is_quick(fit: Fit) -> bool:
    return (fit.model.spans_liquid or fit.model.spans_phases) and not fit.is_guess


def _when_needed(fit: Fit) -> Callable[[], Callable[[float, float], float]]:
    """A surface's code takes long to make, and a question about a liquid does not need it."""
    method = in_force()

    @cache
    def density() -> Callable[[float, float], float]:
        with using(method):
            return fit.model.for_one_state(fit.coefficients)

    return density


@with_own_method
def shortcut_for(substance: Substance) -> Shortcut:
    """It takes the first turns, as long as they are of a fit to data that spans the liquid or the phases."""
    choosable = substance.choosable(None)
    in_turn = (choosable.fits[turn.place] for turn in choosable.turns(extrapolate=False))
    fits = list(takewhile(_is_quick, in_turn))
    if substance.named.shares or substance.named.critical_point:
        fits = []
    if choosable.dense and choosable.dense.leads:
        fits = []
    if fits and isinstance(fits[0], MixtureFit):
        return _with_usual(_of_mixture(fits[0], substance.named.order), substance.named)
    margin = 2 * METHOD.edge_tolerance
    turns = [
        (_inside()(*_lists(fit.domain)), _inside(margin)(*_lists(fit.domain)), _when_needed(fit))
        for fit in fits
    ]

    def shortcut(T: float, P: float, x: Any, w: Any) -> float | None:
        for inside, is_near, density in turns if x is None and w is None else ():
            if inside(T, P):
                return found if is_density(found := density()(T, P)) else None
            if is_near(T, P):
                return None
        return None

    return shortcut
