"""Writes fitting/dense_mixture/computed_pairs.csv: `helmholtz_mixture` for CoolProp's pairs.

    pvtreg run && python scripts/make_computed_pairs.py

Each pair is fitted as a measured one is, to bubble points, dew points and densities that CoolProp computes,
on top of the registry's own pure fluids.
"""

import argparse
import csv
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import CoolProp
import numpy as np
from CoolProp.CoolProp import AbstractState, get_fluid_param_string, get_mixture_binary_pair_data
from reference_equations import COOLPROP, pure_fluids

from pvtreg.answers.estimated_dense import best_surfaces, components_of, pairs_of
from pvtreg.answers.roles import best_spanning
from pvtreg.fitting.data.fluid import Points
from pvtreg.fitting.dense_mixture.boundary import fit_boundary
from pvtreg.fitting.dense_mixture.computed import STEMS, TABLE
from pvtreg.fitting.dense_mixture.pair import pair_fit
from pvtreg.fitting.dense_mixture.reducing import fit_reducing, form_shares, with_values
from pvtreg.fitting.results.outcome import CannotFitError
from pvtreg.models.compound import compounds
from pvtreg.models.mixture import members
from pvtreg.models.mixture.multi_fluid import ADJUSTED, OF_THE_BOUNDARY
from pvtreg.registry.reader import Reader
from pvtreg.registry.sql.connection import connect
from pvtreg.registry.storage.disk import default_registry

FRACTIONS = (0.05, 0.25, 0.5, 0.75, 0.95)
BOILING = (0.55, 0.67, 0.78, 0.87, 0.93)  # T / T_r
# T / T_r and rho / rho_r
SINGLE = [(T, rho) for T in (1.1, 1.3, 1.6) for rho in (0.15, 0.5, 1.2, 1.8)] + [
    (0.9, 0.1),
    (0.9, 2.3),
    (0.75, 2.65),
]
LEAST_PA, MOST_PA, HOTTEST_K, POINT_U = 1e3, 5e7, 700, 0.0005
INDEPENDENT_POINTS, LOOSENED = 30, 4
# CoolProp's own error, as a share of that of a predicted pair. Most were fitted to bubble points alone.
SHARE_IF_THOROUGH, SHARE_OTHERWISE = 0.2, 0.4


def _data(cas: list[str], key: str) -> str:
    """NaN for a parameter of Kunz and Wagner's form, if the pair has Lemmon's."""
    for order in (cas, cas[::-1]):
        with suppress(ValueError):
            return get_mixture_binary_pair_data(*order, key)
    return "nan"


def coolprop_pairs() -> Iterator[tuple[dict[str, str], str, bool]]:
    """CoolProp's names by InChIKey, its model, and whether that was fitted to densities as well."""
    by_cas = {get_fluid_param_string(name, "CAS"): name for name in pure_fluids()}
    for pair in CoolProp.CoolProp.get_global_param_string("mixture_binary_pairs_list").split(","):
        if by_cas.keys() >= set(cas := pair.split("&")):
            values = {key: float(_data(cas, key)) for key in ("betaT", "gammaT", "betaV", "gammaV", "F")}
            if [*values.values()] != [1, 1, 1, 1, 0]:  # which would be no more than a guess
                names = {get_fluid_param_string(by_cas[each], "INCHIKEY"): by_cas[each] for each in cas}
                yield (
                    dict(sorted(names.items())),
                    _data(cas, "BibTeX"),
                    values["F"] != 0 or values["betaV"] != 1,
                )


def states_of(names: list[str]) -> Iterator[tuple[float, float, float, float, str]]:
    """x, T, P, the density, and the phase if it is saturated."""
    flash, single = (AbstractState("HEOS", "&".join(names)) for _ in range(2))
    single.specify_phase(CoolProp.iphase_gas)  # any phase, so that it looks for none
    for x in FRACTIONS:
        for state in (flash, single):
            state.set_mole_fractions([x, 1 - x])
        for T in np.multiply(BOILING, single.T_reducing()):
            for quality, phase in enumerate(("liquid", "gas")):
                with suppress(ValueError):  # its search often fails for unlike pairs
                    flash.update(CoolProp.QT_INPUTS, quality, T)
                    liquid = flash.saturated_liquid_keyed_output(CoolProp.iDmolar)
                    if (
                        liquid > 1.5 * flash.saturated_vapor_keyed_output(CoolProp.iDmolar)
                        and flash.p() > LEAST_PA
                    ):
                        yield x, T, flash.p(), flash.rhomass(), phase
        for T, rho in SINGLE:
            single.update(CoolProp.DmolarT_INPUTS, rho * single.rhomolar_reducing(), T * single.T_reducing())
            if single.first_partial_deriv(CoolProp.iP, CoolProp.iDmolar, CoolProp.iT) > 0:
                yield x, single.T(), single.p(), single.rhomass(), ""


def points_of(names: list[str]) -> Points:
    rows = [row for row in states_of(names) if 0 < row[2] < MOST_PA and row[1] < HOTTEST_K]
    if not rows:
        raise CannotFitError("CoolProp gives no states")
    x, T, P, density, phase = map(np.array, zip(*rows, strict=True))
    none, fractions = np.full(len(x), "", object), np.column_stack([x, 1 - x])
    # The liquid counts as a source of its own, and so for as much as all the rest.
    ids, source = np.arange(len(x)), np.where(phase == "liquid", phase, "")
    return Points(
        ids,
        source,
        T,
        P,
        density,
        POINT_U * density,
        phase,
        phase != "",
        fractions,
        density,
        none,
    )


def fitted(names: dict[str, str], is_thorough: bool, reader: Reader) -> dict[str, float]:
    keys, points = list(names), points_of(list(names.values()))
    known = compounds(*(reader.of_fluids(table, keys) for table in ("fluids", "constants")))
    rows = reader.of_fluids("mixable_fits", keys)
    if len(known) < 2 or not (
        found := components_of(keys, [known[key] for key in keys], best_spanning(rows), best_surfaces(rows))
    ):
        raise CannotFitError("the registry lacks a component")
    (expected,) = pairs_of(keys, *found, {}).values()
    # What is expected was learnt from these very pairs, so it should hardly count here.
    loose = expected._replace(factor=LOOSENED * expected.factor)
    fit = pair_fit(expected, keys, *found)
    points = points[fit.is_fluid(points.temperature, points.fractions)]
    boundary = {stem: expected.values[stem] for stem in OF_THE_BOUNDARY}
    # No one k gives both how little of a gas water dissolves, and how little water the gas does.
    kinds = {members.kinds()[members.kind_of(each.formula)] for each in known.values()}
    if "water" not in kinds or kinds.issubset(members.REACTING):
        boundary = fit_boundary(
            fit.mixture, expected, points[points.saturated], INDEPENDENT_POINTS, loosened=LOOSENED
        )
        if (
            boundary["u_k"] > 2 * expected.values["u_k"]
        ):  # CoolProp's search has found two liquids, or nonsense
            boundary = {stem: expected.values[stem] for stem in OF_THE_BOUNDARY}
    verdict = with_values(fit.mixture, **boundary).verdict(
        points.temperature, points.pressure, points.fractions.T
    )
    solution = fit_reducing(
        fit.mixture, loose, points[points.saturated | verdict.is_one_phase], INDEPENDENT_POINTS
    )
    share = SHARE_IF_THOROUGH if is_thorough else SHARE_OTHERWISE
    errors = np.hypot(share * np.diag(expected.factor), solution.form * form_shares())
    if not is_thorough:  # its volumes are then those of a plain mean, which unlike sizes depart from
        place = ADJUSTED.index("gamma_v")
        errors[place] = np.hypot(errors[place], solution.values["gamma_v"] - expected.values["gamma_v"])
    boundary["u_k"] = np.hypot(boundary["u_k"], share / 2 * expected.values["u_k"])
    return solution.values | boundary | {f"u_{stem}": u for stem, u in zip(ADJUSTED, errors, strict=True)}


@np.errstate(all="ignore")
def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--registry", type=Path, default=default_registry())
    columns, lines = [*STEMS, *(f"u_{stem}" for stem in ADJUSTED)], []
    with connect(parser.parse_args().registry, macros=False) as connection:
        for names, model, is_thorough in coolprop_pairs():
            try:
                found = fitted(names, is_thorough, Reader(connection))
            except CannotFitError as error:
                print(f"Left out {' + '.join(names.values())}: {error}")
                continue
            numbers = (
                f"{found[name]:.2g}" if name.startswith("u_") else f"{found[name]:.5f}" for name in columns
            )
            lines.append(["+".join(names), " + ".join(names.values()), model, *numbers])
    with TABLE.open("w", newline="") as file:
        file.write(f"# Computed, not measured: written by scripts/make_computed_pairs.py. {COOLPROP}\n")
        csv.writer(file, lineterminator="\n").writerows(
            [["fluid_id", "names", "model", *columns], *sorted(lines)]
        )


if __name__ == "__main__":
    main()
