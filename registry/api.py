"""The registry, from Python."""

import os
import time
import warnings
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import duckdb
import numpy as np
from numpy.typing import ArrayLike

from ..answers.choice import NO_FIT, Answers, FluidFits, States
from ..answers.composition import Composition
from ..answers.one_state import Shortcut, shortcut_for
from ..answers.substance import Substance
from ..models.base import Array
from ..schemas.errors import (
    ExtrapolationWarning,
    ImpossibleStateError,
    InputError,
    OutsideDomainError,
    PredictionWarning,
)
from .loading import load_substance
from .reader import HeldReader
from .sql.connection import connect, resolve_release, run_query
from .storage.disk import default_registry, located
from .storage.manifest import manifest_path

if TYPE_CHECKING:
    import pandas as pd

Outside = Literal["raise", "nan", "extrapolate"]
_OUTSIDE, _PLAIN = ("raise", "nan", "extrapolate"), (float, int)
# Fluids are queried one by one until that has taken about as long as reading all those of a large release.
_MOST_QUERYING_S = 1.0
Pressure = ArrayLike | Literal["saturation"]


def _numbers(values: ArrayLike) -> Array:
    """A masked value is missing, whatever number lies under the mask."""
    if isinstance(values, np.ma.MaskedArray):
        return np.ma.filled(values.astype(float), np.nan)
    return np.asarray(values, float)


def states_of(T: ArrayLike, P: Pressure, x: Array) -> tuple[States, tuple[int, ...]]:
    """The states in a row, and the shape that they came in. A saturated one has NaN for its pressure."""
    P = np.nan if is_saturation(P) else P
    # NumPy would strip a pint quantity of its unit, and take 25 °C for 25 K.
    T, P = (v.m_as(unit) if hasattr(v, "m_as") else v for v, unit in ((T, "K"), (P, "Pa")))  # pyright: ignore[reportAttributeAccessIssue]
    try:
        t, p, _ = np.broadcast_arrays(_numbers(T), _numbers(P), x[..., 0])
    except (TypeError, ValueError) as error:
        raise InputError(
            "T and P must be numbers, in K and Pa, or arrays that broadcast with the rows of the "
            f"composition: {error}"
        ) from None
    fractions = (
        np.broadcast_to(x, (t.size, len(x))) if x.ndim == 1 else np.broadcast_to(x, (*t.shape, x.shape[-1]))
    )
    return States(t.ravel(), p.ravel(), fractions.reshape(t.size, x.shape[-1])), t.shape


def is_saturation(P: object) -> bool:
    return isinstance(P, str) and P == "saturation"


class _Loaded:
    """What has been read of one release."""

    def __init__(self, folder: Path, release: int) -> None:
        self.release, self._next = release, str(manifest_path(folder, release + 1))
        self._own = str(folder if folder.is_file() else manifest_path(folder, release))
        self._stamp = os.stat(self._own).st_mtime_ns  # noqa: PTH116
        self.substances: dict[str, Substance] = {}
        self.shortcuts: dict[str, Shortcut] = {}
        self._connect = partial(connect, folder, release, macros=False)
        self._held: HeldReader | None = None
        self._querying_s = 0.0

    def substance(self, fluid: str) -> Substance:
        if not (isinstance(fluid, str) and fluid in self.substances):
            self.substances[fluid] = self._load(fluid)
        return self.substances[fluid]

    def _load(self, fluid: str) -> Substance:
        if self._held is None and self._querying_s > _MOST_QUERYING_S:
            self._held = HeldReader(self._connect)
        if self._held:
            return load_substance(self._held, fluid)
        start = time.perf_counter()
        with self._connect() as connection:
            substance = load_substance(connection, fluid)
        if self.substances:  # the first fluid's time is mostly that of imports
            self._querying_s += time.perf_counter() - start
        return substance

    def is_latest(self) -> bool:
        """Cheap enough for every call. A registry that was made anew has another manifest of that number."""
        with suppress(OSError):
            return not os.access(self._next, os.F_OK) and os.stat(self._own).st_mtime_ns == self._stamp  # noqa: PTH116
        return False


class Registry:
    """Reads one release of a registry, or with `release=None` whichever is the latest at each call.

    `path` is its folder, or a snapshot's file or URL.
    It keeps no file open, so it never stands in the way of a run or of another reader.
    """

    def __init__(self, path: str | os.PathLike[str] | None = None, release: int | None = None) -> None:
        self._folder = located(path or default_registry())
        self._release = release
        self._loaded = _Loaded(self._folder, self.release)

    def __repr__(self) -> str:
        return f"Registry({str(self._folder)!r}, release={self._release})"

    def __reduce__(self) -> tuple[type, tuple[Path, int | None]]:
        """What it has loaded stays behind."""
        return type(self), (self._folder, self._release)

    @property
    def release(self) -> int:
        """The number of the release that a call would read now."""
        return resolve_release(self._folder, self._release)

    def sql(self, query: str, parameters: Sequence[Any] | None = None) -> "pd.DataFrame":
        """Runs read-only SQL. `parameters` fill its `?` placeholders."""
        with connect(self._folder, self._release) as connection:
            result = run_query(connection, query, parameters)
            try:
                return result.df()
            except duckdb.Error as error:  # rows are computed as they are fetched
                raise InputError(str(error)) from error

    def density(
        self,
        fluid: str,
        T: ArrayLike,
        P: Pressure,
        model: str | None = None,
        outside: Outside = "raise",
        *,
        x: ArrayLike | None = None,
        w: ArrayLike | None = None,
        molality: ArrayLike | None = None,
    ) -> Any:
        """Density in kg/m³ at `T` in K and `P` in Pa or "saturation", which broadcast; a float for one state.

        Each state gets the best-ranked fit whose domain holds it. Where there is none, `outside` decides:
        "raise" an `OutsideDomainError`, give "nan", or "extrapolate" with an `ExtrapolationWarning`. An
        estimate comes with a `PredictionWarning`. A mixture, "A + B", needs its mole fractions `x`, its mass
        fractions `w`, or the `molality` of each component in the last: one row, or a row for each state.
        """
        if (
            isinstance(T, _PLAIN)
            and isinstance(P, _PLAIN)
            and model is molality is None
            and outside in _OUTSIDE
        ):
            loaded = self._current()
            shortcuts = loaded.shortcuts
            if not (isinstance(fluid, str) and fluid in shortcuts):
                shortcuts[fluid] = shortcut_for(loaded.substance(fluid))
            if density := shortcuts[fluid](T, P, x, w):
                for notice in loaded.substances[fluid].notices:
                    warnings.warn(notice, PredictionWarning, stacklevel=2)
                return density
        *_, answers, shape = self._answer(fluid, T, P, model, outside, Composition(x, w, molality))
        return answers.density.reshape(shape) if shape else float(answers.density[0])

    def evaluate(
        self,
        fluid: str,
        T: ArrayLike,
        P: Pressure,
        model: str | None = None,
        outside: Outside = "raise",
        *,
        x: ArrayLike | None = None,
        w: ArrayLike | None = None,
        molality: ArrayLike | None = None,
    ) -> "pd.DataFrame":
        """Like `density`, with a row for each state: also the standard uncertainty, the basis, the phase, the
        properties that follow, and the fit that gave them."""
        import pandas as pd

        substance, fits, states, answers, _ = self._answer(
            fluid, T, P, model, outside, Composition(x, w, molality)
        )
        return pd.DataFrame(substance.columns(fits, states, answers))

    def solve(
        self,
        fluid: str,
        density: ArrayLike,
        unknown: Literal["w", "x", "molality", "T", "P"],
        T: ArrayLike | None = None,
        P: Pressure | None = None,
        model: str | None = None,
        outside: Outside = "raise",
        *,
        x: ArrayLike | None = None,
        w: ArrayLike | None = None,
        molality: ArrayLike | None = None,
        density_u: ArrayLike | None = None,
    ) -> "pd.DataFrame":
        """The `unknown` at which the fluid has this `density`, in kg/m³, with a row for each root.

        A concentration is that of the first component. `value_u` has the registry's standard uncertainty
        and the reading's, `density_u`. `outside` decides about a density that no state gives.
        """
        from .solving import solve

        state = {"T": T, "P": P, "x": x, "w": w, "molality": molality}
        return solve(self, fluid, density, unknown, model, outside, density_u, **state)

    def history(
        self,
        fluid: str,
        T: float,
        P: float | Literal["saturation"],
        model: str | None = None,
        extrapolate: bool = False,
        *,
        x: ArrayLike | None = None,
        w: ArrayLike | None = None,
        molality: ArrayLike | None = None,
    ) -> "pd.DataFrame":
        """One state's answer through the releases up to this one: a row for each change, with its cause."""
        import pandas as pd

        from .audit.answer_history import COLUMNS, answer_history

        state = {"T": T, "P": P, "model": model, "x": x, "w": w, "molality": molality}
        found = answer_history(
            self._folder, self.release, fluid, outside="extrapolate" if extrapolate else "nan", **state
        )
        return pd.DataFrame(list(found), columns=list(COLUMNS))

    def _current(self) -> _Loaded:
        if self._release is None and not self._loaded.is_latest():
            self._loaded = _Loaded(self._folder, self.release)
        return self._loaded

    def _answer(
        self,
        fluid: str,
        T: ArrayLike,
        P: Pressure,
        model: str | None,
        outside: Outside,
        composition: Composition,
    ) -> tuple[Substance, FluidFits, States, Answers, tuple[int, ...]]:
        if outside not in _OUTSIDE:
            raise InputError(f'outside is {outside!r}. Give "raise", "nan" or "extrapolate".')
        substance = self._current().substance(fluid)
        fits, saturated = substance.choosable(model), is_saturation(P)
        states, shape = states_of(T, P, substance.fractions(composition))
        if outside == "raise" and (states.T <= 0).any():
            raise ImpossibleStateError(
                f"T is {np.nanmin(states.T):g} K, which is not above absolute zero. Give it in K, not in °C."
            )
        states, answers = substance.answer(fits, states, outside == "extrapolate", saturated)
        if outside != "nan" and (answers.choice == NO_FIT).any():
            refusal = substance.refusal(fits, model, states, answers)
            if outside == "raise":
                found = substance.extrapolation(fits, states, answers, saturated)
                cure = (
                    f' outside="extrapolate" gives {found}, and' if found else " Extrapolating gives nothing;"
                )
                raise OutsideDomainError(refusal + f'{cure} outside="nan" gives NaN.' * bool(fits.fits))
            warnings.warn(f"{refusal} Extrapolation gives NaN.", ExtrapolationWarning, stacklevel=3)
        for caution in substance.cautions(fits, answers):
            warnings.warn(caution, stacklevel=3)
        return substance, fits, states, answers, shape
