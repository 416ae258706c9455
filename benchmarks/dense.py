"""Pure fluids as gases and supercritical fluids, against CoolProp and against papers that were left out.

python benchmarks/dense.py pvt-registry
python benchmarks/dense.py DIR/registry --held-out PAPERS

The first asks a registry of the bundled data at random states of CoolProp's fluids, none of which is in the
tables. The second asks for the densities in a folder of papers that the registry has not seen, by the rules
of the scorecard. Each also gives the cubic equations, from the same registry.
"""

import sys
import warnings
from pathlib import Path

import CoolProp
import duckdb
import numpy as np
import pandas as pd
from common import parser_of
from CoolProp.CoolProp import AbstractState, get_fluid_param_string

from pvtreg.ingest.batch import read_sources
from pvtreg.ingest.sources.discovery import find_files, sources_in
from pvtreg.models.catalogue import CUBICS
from pvtreg.registry.audit import scorecard
from pvtreg.registry.audit.points import states_at, substances_for
from pvtreg.registry.loading import described_compounds
from pvtreg.registry.sql.connection import connect

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "scripts"))
from make_reference_tables import is_solid
from reference_equations import pure_fluids

STATES_PER_KIND = 100
ANYWHERE, NEAR_CRITICAL, NEAR_LINE = "anywhere", "near the critical point", "near the vapour pressure"


def draw(state, kind, rng):
    Tc, Pc = state.T_critical(), state.p_critical()
    if kind == NEAR_CRITICAL:
        T = Tc * (1 + 0.012 * rng.normal())
        return T, Pc * np.exp(7 * (T / Tc - 1) + 0.04 * rng.normal())
    if kind == NEAR_LINE:
        state.update(CoolProp.QT_INPUTS, 0, rng.uniform(state.Tmin(), min(Tc, state.Tmax())))
        return state.T(), state.p() * np.exp(0.02 * rng.normal())
    T = rng.uniform(state.Tmin(), min(1.6 * Tc, state.Tmax()))
    return T, np.exp(rng.uniform(np.log(0.02 * Pc), np.log(min(100e6, state.pmax()))))


def reference_states(fluid, rng):
    state, key = AbstractState("HEOS", fluid), get_fluid_param_string(fluid, "INCHIKEY")
    for kind in np.repeat([ANYWHERE, ANYWHERE, NEAR_CRITICAL, NEAR_LINE], STATES_PER_KIND):
        try:
            T, P = draw(state, kind, rng)
            if state.Tmax() < T or P < 1 or is_solid(state, T, P):
                continue
            state.update(CoolProp.PT_INPUTS, P, T)
        except ValueError:  # CoolProp finds no root
            continue
        reduced = state.rhomolar() / state.rhomolar_critical()
        if kind == NEAR_CRITICAL and reduced > 3:  # or a false one
            continue
        if kind == ANYWHERE:
            kind = (
                "liquid below 0.95 Tc" if reduced > 1 and 0.95 * state.T_critical() > T else "gas and dense"
            )
        yield key, str(kind), T, P, state.rhomass()


def with_answers(connection, asked, extrapolate, describe=None):
    """By model, None for the registry's own choice: the questions with `calculated` and `calculated_u`."""
    places, models = asked.groupby("fluid_id").indices, [None, *(model.name for model in CUBICS)]
    found = {model: np.full((2, len(asked)), np.nan) for model in models}
    for substance in substances_for(connection, {key: key for key in places}, describe):
        own = places[substance.named.fluid_id]
        states = states_at(asked.iloc[own])
        for model in models:
            fits = substance.choosable(model)
            columns = substance.columns(fits, states, fits.evaluate(states, extrapolate or bool(model)))
            found[model][:, own] = columns["density_kg_m3"], columns["density_u_kg_m3"]
    return {model: asked.assign(calculated=each[0], calculated_u=each[1]) for model, each in found.items()}


def figures(asked):
    miss = 100 * (asked.calculated / asked.density_kg_m3 - 1).abs()
    return scorecard.scores(asked) | {"95th_percentile_pct": miss.quantile(0.95)}


def print_table(by_model):
    """The best cubic is the one with the least median, of those that answer nine in ten of what any does."""
    rows = {}
    for kind in [*dict.fromkeys(by_model[None].kind), "all of these"]:
        found = {m: figures(a[(a.kind == kind) | (kind == "all of these")]) for m, a in by_model.items()}
        rows[kind, "pvtreg"] = found.pop(None)
        enough = 0.9 * max(each["answered_pct"] for each in found.values())
        able = [model for model, each in found.items() if each["answered_pct"] >= enough]
        best = min(able, key=lambda model: found[model]["median_deviation_pct"] or np.inf)
        rows[kind, best] = found[best]
    print(
        pd.DataFrame(rows, dtype=float)
        .T.rename(columns=lambda name: name.removesuffix("_pct"))
        .round(3)
        .to_string()
    )


def against_coolprop(connection, extrapolate):
    rng, columns = (
        np.random.default_rng(0),
        ["fluid_id", "kind", "temperature_k", "pressure_pa", "density_kg_m3"],
    )
    asked = pd.DataFrame(
        [row for fluid in pure_fluids() for row in reference_states(fluid, rng)], columns=columns
    )
    return with_answers(connection, asked.assign(weight=1.0, density_u_kg_m3=0.0), extrapolate)


def against_papers(connection, folder):
    tables = read_sources(source for file in find_files([folder]) for source in sources_in(file, {})).tables
    unseen = (
        duckdb.from_arrow(tables["observations"]).filter(f"{scorecard.NOT_LIQUID} AND n_components = 1").df()
    )

    def describe(keys):
        return described_compounds(
            row for row in tables["source_compounds"].to_pylist() if row["fluid_id"] in keys
        )

    asked = pd.concat(scorecard.other_phases(connection, unseen, describe).values(), ignore_index=True)
    return with_answers(connection, asked, True, describe)


def main():
    parser = parser_of(__doc__)
    parser.add_argument("registry", type=Path)
    parser.add_argument("--held-out", type=Path, metavar="PAPERS")
    parser.add_argument("--extrapolate", action="store_true", help="against CoolProp; papers always allow it")
    parser.add_argument("--keep", type=Path, metavar="FILE", help="leave the answers there, as Parquet")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    with connect(args.registry, macros=False) as connection:
        if args.held_out:
            by_model = against_papers(connection, args.held_out)
        else:
            by_model = against_coolprop(connection, args.extrapolate)
    print_table(by_model)
    if args.keep:
        by_model[None].to_parquet(args.keep)


if __name__ == "__main__":
    main()
