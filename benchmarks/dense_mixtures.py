"""Mixtures as gases, dense fluids and liquefied gases.

python benchmarks/dense_mixtures.py blends pvt-registry
python benchmarks/dense_mixtures.py papers DIR/registry HELD-OUT-PAPERS

`blends` asks a registry of the bundled data for CoolProp's blends, LNG, LPG and natural gases. The bundled
pairs were fitted to CoolProp's binaries, so it asks again without them. `papers` asks for the gas and
supercritical mixtures of papers that a registry has not seen, such as fold 0 of unseen.py.
"""

from contextlib import suppress
from pathlib import Path

import CoolProp
import duckdb
import numpy as np
import pandas as pd
from common import parser_of
from CoolProp.CoolProp import AbstractState, get_fluid_param_string, get_global_param_string
from unseen import TITLES

from pvtreg.answers.choice import States
from pvtreg.ingest.batch import read_sources
from pvtreg.ingest.sources.discovery import find_files, sources_in
from pvtreg.models.catalogue import CUBICS
from pvtreg.registry.audit import scorecard
from pvtreg.registry.audit.points import answers_at, states_at, substances_for
from pvtreg.registry.loading import described_compounds, load_substances
from pvtreg.registry.reader import Reader
from pvtreg.registry.sql.connection import connect

LNG = ("Methane", "Ethane", "n-Propane", "IsoButane", "n-Butane", "Isopentane", "n-Pentane", "Nitrogen")
LPG = ("Ethane", "n-Propane", "IsoButane", "n-Butane", "n-Pentane")
NATURAL_GASES = ("Amarillo", "Ekofisk", "GulfCoast", "HighCO2", "HighN2", "TypicalNaturalGas")
ABOVE_BUBBLE = (1.25, 3)  # times the bubble pressure


class WithoutComputedPairs(Reader):
    def of_fluids(self, table, fluid_ids):
        return [] if table == "computed_pairs" else super().of_fluids(table, fluid_ids)


def made(names, weights, count):
    """Compositions around these typical amounts."""
    for x in np.random.default_rng(0).lognormal(np.log(weights), 0.7, (count, len(names))):
        state = AbstractState("HEOS", "&".join(names))
        state.set_mole_fractions((x / x.sum()).tolist())
        yield state


def predefined(names):
    for name in names:
        with suppress(ValueError):  # CoolProp lacks a component or a pair
            yield AbstractState("HEOS", f"{name}.mix")


def density_of(state, T, P, phase):
    state.specify_phase(phase)
    try:
        state.update(CoolProp.PT_INPUTS, P, T)
        return state.rhomass()
    finally:
        state.unspecify_phase()


def around_the_boundary(state, T):
    """The kind of question, P, and the density."""
    state.update(CoolProp.QT_INPUTS, 0, T)
    bubble, saturated = state.p(), state.rhomass()
    if state.rhomolar() < 1.5 * state.saturated_vapor_keyed_output(CoolProp.iDmolar):
        return
    yield "at the bubble point", bubble, saturated
    for times in ABOVE_BUBBLE:
        yield "liquid", times * bubble, density_of(state, T, times * bubble, CoolProp.iphase_liquid)
    state.update(CoolProp.QT_INPUTS, 1, T)
    if (dew := state.p()) > 1e3:
        yield "vapour", 0.7 * dew, density_of(state, T, 0.7 * dew, CoolProp.iphase_gas)
    if bubble > 1.1 * dew:
        yield "two phases", np.sqrt(bubble * max(dew, bubble / 4)), np.nan


def coolprop_questions():
    blends = get_global_param_string("predefined_mixtures").split(",")
    groups = {
        "refrigerant blends": (
            predefined(n[:-4] for n in blends if n[0] == "R" and n.endswith(".mix")),
            (250, 280, 310),
        ),
        "LNG": (made(LNG, (90, 6, 2, 0.4, 0.4, 0.03, 0.03, 0.5), 30), (105, 115, 130)),
        "LPG": (made(LPG, (1.5, 50, 15, 30, 1), 30), (240, 288, 330)),
        "natural gas": (predefined(NATURAL_GASES), (280, 310, 350)),
    }
    for group, (states, temperatures) in groups.items():
        for number, state in enumerate(states):
            keys = [get_fluid_param_string(name, "INCHIKEY") for name in state.fluid_names()]
            about = group, f"{group} {number}", " + ".join(keys), state.get_mole_fractions()
            for T in temperatures:
                with suppress(ValueError):  # no bubble point there
                    if group == "natural gas":
                        found = [
                            ("gas", P, density_of(state, T, P, CoolProp.iphase_gas))
                            for P in (1e5, 1.2e7, 2e7)
                        ]
                    else:
                        found = around_the_boundary(state, T)
                    yield from ((*about, T, *each) for each in found)


def coolprop_answers(reader, asked):
    found = pd.DataFrame(np.nan, asked.index, ["calculated", "calculated_u", "calculated_p", "is_sure"])
    names = list(dict.fromkeys(asked.fluid))
    substances = dict(zip(names, load_substances(reader, names), strict=True))
    for (name, at_bubble), rows in asked.groupby(["fluid", asked.question == "at the bubble point"]):
        if isinstance(substance := substances[name], Exception):
            continue
        fits, x = substance.choosable(None), np.array(rows.x.tolist())[:, substance.named.order]
        states = States(rows.T_k.to_numpy(float), rows.P_pa.to_numpy(), x / x.sum(axis=1, keepdims=True))
        columns = substance.columns(fits, *substance.answer(fits, states, False, at_bubble))
        is_sure = np.isfinite(columns["density_kg_m3"]) & (columns["phase"] != "uncertain")
        numbers = (columns[name] for name in ("density_kg_m3", "density_u_kg_m3", "pressure_pa"))
        found.loc[rows.index] = np.column_stack([*numbers, is_sure])
    return asked.join(found)


def figures(rows):
    return {TITLES[name]: value for name, value in scorecard.scores(rows).items()}


def print_blends(answered):
    table = {}
    for key, rows in answered[answered.question != "two phases"].groupby(["group", "question"]):
        rows = rows.assign(weight=1 / rows.groupby("blend").blend.transform("size"), density_u_kg_m3=0.0)
        miss = 100 * (rows.calculated / rows.density_kg_m3 - 1).abs()
        table[key] = figures(rows) | {"within 0.3 %": 100 * np.average(miss <= 0.3, weights=rows.weight)}
        if key[1] == "at the bubble point":
            table[key]["median % in P"] = 100 * (rows.calculated_p / rows.P_pa - 1).abs().median()
    print(pd.DataFrame(table, dtype=float).T.drop(columns="within 0.2 %").round(3).to_string(na_rep=""))
    split = answered[answered.question == "two phases"]
    n_refused, n_sure = split.calculated.isna().sum(), int(split.is_sure.sum())
    print(f"Of {len(split)} states of two phases, {n_refused} were refused and {n_sure} answered as sure.")


def blends(args):
    columns = ["group", "blend", "fluid", "x", "T_k", "question", "P_pa", "density_kg_m3"]
    asked = pd.DataFrame(coolprop_questions(), columns=columns)
    with connect(args.registry, macros=False) as connection:
        for title, reader in (
            ("As released", Reader),
            ("\nWithout the computed pairs", WithoutComputedPairs),
        ):
            print(title)
            print_blends(coolprop_answers(reader(connection), asked))


def by_cubic(model, substance, states, observed):
    """With the registry's fit of it if there is one, else from the constants; the root that is nearer."""
    fitted = [fit.coefficients for fit in substance.choosable(model.name).fits]
    c = {
        f"{k}{i}": v
        for i, each in enumerate(substance.components, 1)
        for k, v in model.constants(each).items()
    }
    roots = np.array(
        [model.density(next(iter(fitted), c), *states.arrays, phase) for phase in ("liquid", "gas")]
    )
    return np.take_along_axis(
        roots, np.nan_to_num(abs(roots - observed), nan=np.inf).argmin(axis=0)[None], 0
    )[0]


def papers(args):
    tables = read_sources(
        source for file in find_files(args.papers) for source in sources_in(file, {})
    ).tables
    unseen = (
        duckdb.from_arrow(tables["observations"]).filter(f"n_components > 1 AND {scorecard.NOT_LIQUID}").df()
    )
    identities, asked = tables["source_compounds"].to_pylist(), scorecard.questions(unseen, ())

    def describe(keys):
        return described_compounds(row for row in identities if row["fluid_id"] in keys)

    places = asked.groupby("fluid_id").indices
    found = {name: np.full((2, len(asked)), np.nan) for name in ("pvtreg", *(model.name for model in CUBICS))}
    with connect(args.registry, macros=False) as connection:
        for substance in substances_for(connection, {key: key for key in places}, describe):
            own = places[substance.named.fluid_id]
            answers = answers_at(substance, states := states_at(asked.iloc[own]))
            found["pvtreg"][:, own] = answers["calculated"], answers["calculated_u"]
            for model in CUBICS:
                found[model.name][0, own] = by_cubic(
                    model, substance, states, asked.density_kg_m3.to_numpy()[own]
                )
    table = {
        name: figures(asked.assign(calculated=each[0], calculated_u=each[1])) for name, each in found.items()
    }
    table = pd.DataFrame(table, dtype=float).T
    table.loc[table.index != "pvtreg", ["band holds", "confidently wrong"]] = np.nan
    print(table.round(3).to_string(na_rep=""))
    return asked.assign(calculated=found["pvtreg"][0], calculated_u=found["pvtreg"][1])


@np.errstate(all="ignore")
def main():
    parser = parser_of(__doc__)
    parser.add_argument("measure", choices=("blends", "papers"))
    parser.add_argument("registry", type=Path)
    parser.add_argument("papers", nargs="*", type=Path)
    args = parser.parse_args()
    (blends if args.measure == "blends" else papers)(args)


if __name__ == "__main__":
    main()
