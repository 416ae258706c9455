"""What a fluid's page says first: its density at round states, and which fit answers where."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from string import ascii_lowercase
from typing import NamedTuple

import numpy as np

from ...answers.choice import NO_FIT, Answers, FluidFits, States
from ...answers.details import details
from ...answers.named import Named
from ...models.catalogue import MODELS
from ...registry.loading import substances_of
from ...registry.sql.connection import Connection
from ...schemas.text import with_uncertainty
from ..ranges import range_of
from ..records import Record
from ..remembering import remember_liquids, remember_uncertainty
from ..wording import Row
from .round_states import Grid, round_states


class Cell(NamedTuple):
    text: str
    basis: str = "none"
    marks: str = ""


_IN_DOUBT, _SPLIT = Cell("near boiling"), Cell("two phases")


class Answering(NamedTuple):
    """One fit on one basis."""

    letter: str
    fit: Row
    basis: str
    where: str


@dataclass(frozen=True)
class DensityTable:
    grid: Grid
    rows: list[tuple[list[str], list[Cell]]]
    answering: list[Answering]


def choosable_fits(connection: Connection, records: Sequence[Record]) -> Iterator[FluidFits]:
    """As a query has them, which for a mixture includes what is put together from its parts."""
    fits: dict[str, Sequence[Row]] = {record.fluid.fluid_id: record.fits for record in records}
    mixtures = [
        Named(r.fluid.fluid_id, r.about["name"], tuple(range(len(r.components))))
        for r in records
        if not r.fluid.is_pure and all(row["model"] in MODELS for row in r.fits)
    ]
    if mixtures:
        fits |= {each.named.fluid_id: each.fits for each in substances_of(connection, mixtures, {})}
    for record in records:
        ranked = [row for row in fits[record.fluid.fluid_id] if row["rank"] and row["model"] in MODELS]
        yield FluidFits(ranked, record.fluid.components)


def _cell(known: Mapping[str, np.ndarray], place: int, density: float, letter: str) -> Cell:
    phase, basis = known["phase"][place], known["basis"][place]
    if phase == "uncertain":
        return _IN_DOUBT
    marks = {"extended": "†", "estimated": "*"}.get(basis, "") + letter
    text = with_uncertainty(density, known["density_u_kg_m3"][place])
    return Cell(text + f" ({phase})" * (phase in ("gas", "fluid", "supercooled")), basis, marks)


def density_table(record: Record, fits: FluidFits) -> DensityTable | None:
    """As `pvtreg density --extrapolate` answers."""
    if not fits.fits:
        return None
    # A mixture of gases is tabulated where its data are, and not where it is estimated as a liquid.
    best = next((fit for fit, row in zip(fits.fits, fits.rows, strict=True) if row["fit_id"]), fits.fits[0])
    if not (grid := round_states(record, fits, best)):
        return None
    # The vapour of a liquid is left out, unless more than a general equation answers for it.
    hides_gas = best.model.liquid_only and not (fits.surface or fits.dense)
    return table_at(grid, fits, lambda states: fits.evaluate(states, extrapolate=True), hides_gas)


def table_at(
    grid: Grid, fits: FluidFits, answer: Callable[[States], Answers], hides_gas: bool = False
) -> DensityTable | None:
    is_gas = fits.is_gas(grid.states) if hides_gas else np.zeros(len(grid.states), bool)
    asked = np.flatnonzero(~is_gas)
    states = grid.states[asked]
    if fits.spanning is not None:
        remember_liquids(fits.fits[fits.spanning])
        remember_uncertainty(fits.fits[fits.spanning], states)
    answers = answer(states)
    known = details(fits, states, answers, range(len(fits.components)), derived=False)
    answered = np.flatnonzero(answers.choice != NO_FIT).tolist()
    choice = answers.choice.tolist()
    used = sorted({(choice[i], known["basis"][i]) for i in answered if known["phase"][i] != "uncertain"})
    if not used:
        return None
    places = dict.fromkeys(place for place, _ in used)
    letters = dict(zip(places, ascii_lowercase, strict=False)) if len(places) > 1 else {}
    cells = [Cell("gas" if gas else "–") for gas in is_gas.tolist()]
    if fits.dense and fits.dense.has_a_gas and len(left := np.flatnonzero(answers.choice == NO_FIT)):
        verdict = fits.dense.verdict(*states[left].arrays)
        for i in asked[left[verdict.is_sure & ~verdict.is_one_phase]].tolist():
            cells[i] = _SPLIT
    for i in asked[answers.in_doubt].tolist():
        cells[i] = _IN_DOUBT
    for i in answered:
        cells[asked[i]] = _cell(known, i, answers.density[i], letters.get(choice[i], ""))
    width = len(grid.columns)
    lines = [(labels, cells[n * width : (n + 1) * width]) for n, labels in enumerate(grid.rows)]
    return DensityTable(
        grid,
        [line for line in lines if any(cell.basis != "none" for cell in line[1])],
        [
            Answering(letters.get(p, ""), fits.rows[p], basis, range_of(fits.fits[p], basis))
            for p, basis in used
        ],
    )
