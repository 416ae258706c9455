"""From a composition as the user gives it to mole fractions in the order of the fluid's id."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..models.base import Array
from ..models.method import METHOD
from ..schemas.errors import InputError
from .named import Named

_WORDS = {"x": "mole fractions", "w": "mass fractions", "molality": "molalities"}


@dataclass(frozen=True)
class Composition:
    """At most one is given, in the order of the user's names: one row, or a row for each state.

    The last fraction may be left out. Molalities are in mol per kg of the last component.
    """

    x: Any = None
    w: Any = None
    molality: Any = None

    def mole_fractions(self, named: Named, molar_masses: Array) -> Array:
        """With the components along the last axis; a single 1 for a pure fluid."""
        size, name = len(named.shares or named.order), named.reordered or named.name
        given = {kind: values for kind in _WORDS if (values := getattr(self, kind)) is not None}
        if len(given) > 1:
            raise InputError(f"Give the composition of {name} in one way, not as both {' and '.join(given)}.")
        if size == 1 and given:
            raise InputError(f"{name} is a pure fluid. Leave out the {_WORDS[next(iter(given))]}.")
        if size == 1:
            return np.ones(1)
        if named.usual and not given:
            return np.array(named.usual)
        if named.is_fixed:
            raise InputError(
                f"{name} has its own composition. Leave out the {_WORDS[next(iter(given))]}, "
                'or name the components, as in "A + B".'
            )
        if not given:
            raise InputError(
                f"{name} is a mixture. Give its mole fractions (x), mass fractions (w) or molalities, "
                "in the order of the names."
            )
        ((kind, values),) = given.items()
        try:
            amounts = np.atleast_1d(np.ma.filled(np.ma.asarray(values, float), np.nan))
        except (TypeError, ValueError):
            raise InputError(
                f"The {_WORDS[kind]} of {name} must be a list of numbers, not {values!r}."
            ) from None
        shares = np.array(named.shares)
        masses = shares @ molar_masses if named.shares else molar_masses[np.argsort(named.order)]
        if kind != "x" and not np.isfinite(masses).all():
            raise InputError(f"Not every molar mass of {name} is known, so give its mole fractions.")
        moles = (
            _of_molalities(amounts, masses, name)
            if kind == "molality"
            else _completed(amounts, size, kind, name)
        )
        moles = moles / masses if kind == "w" else moles
        x = moles / _total(moles)
        return x @ shares if named.shares else x[..., list(named.order)]


def _total(amounts: Array) -> Array:
    if amounts.ndim == 1:
        return amounts.sum(keepdims=True)
    # A product is many times quicker than a sum over a short axis.
    return (amounts @ np.ones(amounts.shape[-1]))[..., None]


def _rows_hint(amounts: Array) -> str:
    return " For several states give a row each, as in [[0.1], [0.2]]." if amounts.ndim == 1 else ""


def _completed(amounts: Array, size: int, kind: str, name: str) -> Array:
    given = amounts
    if amounts.shape[-1] == size - 1:
        amounts = np.concatenate([amounts, np.maximum(1 - _total(amounts), 0)], axis=-1)
    if (
        amounts.shape[-1] == size
        and (amounts >= 0).all()
        and (np.abs(_total(amounts) - 1) <= METHOD.fraction_sum_tolerance).all()
    ):
        return amounts
    hint = " Per cent must be divided by 100." if np.nanmax(given, initial=0) > 1 else _rows_hint(given)
    shown = np.array2string(given, separator=", ", threshold=8)
    raise InputError(
        f"{name} needs {size} {_WORDS[kind]}, none negative, that add up to 1; not {shown}.{hint}"
    )


def _of_molalities(amounts: Array, masses: Array, name: str) -> Array:
    if amounts.shape[-1] != len(masses) - 1 or not ((amounts >= 0) & np.isfinite(amounts)).all():
        raise InputError(
            f"{name} needs a molality, not negative, for each component but the last, which is the solvent."
            + _rows_hint(amounts)
        )
    return np.concatenate([amounts, np.full((*amounts.shape[:-1], 1), 1 / masses[-1])], axis=-1)
