"""Sets a registry of measured data beside CoolProp over the whole liquid range, and looks for steps.

pvtreg run ThermoML.v2020-09-30.tgz --registry nist
python benchmarks/whole_range.py nist
"""

import warnings

import CoolProp
import numpy as np
import pandas as pd
from common import parser_of
from CoolProp.CoolProp import AbstractState, FluidsList, PropsSI, get_fluid_param_string

from pvtreg.answers.choice import NO_FIT, States
from pvtreg.models.base import ATMOSPHERE
from pvtreg.registry import Registry
from pvtreg.registry.audit.points import substances_for
from pvtreg.registry.audit.scorecard import BAND, LIQUID
from pvtreg.registry.sql.connection import connect

# CoolProp's name, and the highest mass fraction
SOLUTIONS = {
    "ethanol": ("MEA", 0.6),
    "methanol": ("MMA", 0.6),
    "ethylene glycol": ("MEG", 0.6),
    "propylene glycol": ("MPG", 0.6),
    "glycerol": ("MGL", 0.6),
    "sodium chloride": ("MNA", 0.2),
}


def liquid_grid(name):
    """Rows of T, P and density, from 15 K above the triple point to 0.9 Tc and up to 50 MPa."""
    state = AbstractState("HEOS", name)
    for T in np.linspace(max(state.Ttriple(), state.Tmin()) + 15, 0.9 * state.T_critical(), 12):
        lowest = max(1.1 * PropsSI("P", "T", T, "Q", 0, name), ATMOSPHERE)
        for P in (lowest, *(P for P in (5e6, 10e6, 25e6, 50e6) if lowest < P <= state.pmax())):
            frozen = (
                state.has_melting_line()
                and state.melting_line(CoolProp.iP_min, -1, -1) < P
                and state.melting_line(CoolProp.iT, CoolProp.iP, P) > T
            )
            if not frozen:
                yield T, P, PropsSI("D", "T", T, "P|liquid", P, name)


def across_the_liquid(registry):
    counts = registry.sql(f"SELECT fluid_id, count(*) n FROM observations WHERE {LIQUID} GROUP BY ALL")
    measured, rows = set(counts.fluid_id[counts.n >= 10]), []
    for name in FluidsList():
        key = get_fluid_param_string(name, "INCHIKEY")
        if key in measured and PropsSI("Ttriple", name) + 15 < 0.9 * PropsSI("Tcrit", name):
            T, P, reference = np.array(list(liquid_grid(name))).T
            found = registry.evaluate(key, T, P, outside="extrapolate")
            rows += [found.assign(miss=(found.density_kg_m3 - reference).abs(), reference=reference)]
    states = pd.concat(rows)
    answered = states.dropna(subset="miss")
    by_fluid = (100 * answered.miss / answered.reference).groupby(answered.name).mean().sort_values()
    print(f"{len(rows)} pure liquids, {len(states)} states: {len(answered) / len(states):.1%} answered")
    print(f"  median fluid {by_fluid.median():.3f} %, ninth decile {by_fluid.quantile(0.9):.2f} %")
    print(f"  worst: {', '.join(f'{name} {miss:.2f} %' for name, miss in by_fluid.tail(4).items())}")
    print(f"  the 95 % band holds {(answered.miss <= BAND * answered.density_u_kg_m3).mean():.1%}")


def water(registry):
    for T in (298.15, 368.15):
        found = registry.evaluate("water", T, ATMOSPHERE).iloc[0]
        reference = PropsSI("D", "T", T, "P", ATMOSPHERE, "Water")
        print(f"Water, {T} K: {found.density_kg_m3:.3f} ± {found.density_u_kg_m3:.3f}; IAPWS {reference:.3f}")


def solutions(registry):
    rows = []
    for solute, (name, most) in SOLUTIONS.items():
        for w in np.linspace(0, most, 5)[1:]:
            for T in (293.15, 308.15):
                found = registry.evaluate(f"{solute} + water", T, ATMOSPHERE, w=[w], outside="nan").iloc[0]
                reference = PropsSI("D", "T", T, "P", ATMOSPHERE, f"INCOMP::{name}[{w}]")
                miss, u = abs(found.density_kg_m3 - reference), found.density_u_kg_m3
                rows += [
                    {"solute": solute, "deviation %": 100 * miss / reference, "u %": 100 * u / reference}
                ]
    table = pd.DataFrame(rows)
    print(f"Aqueous solutions at 20 and 35 °C: {table['u %'].count()} of {len(table)} states answered")
    both = pd.concat([table, table.assign(solute="all")])
    print(both.groupby("solute", sort=False).agg(["median", "max"]).round(3).to_string())


def hand_overs(substance):
    """Along isobars: the step in density where one fit follows another, over the larger uncertainty."""
    fits = substance.choosable(None)
    c = fits.fits[fits.spanning].coefficients
    T, P = (
        a.ravel() for a in np.meshgrid(np.linspace(c["T_min"], 0.9 * c["Tc"], 400), [ATMOSPHERE, 5e6, 4e7])
    )
    for extrapolate in (False, True):
        answers = fits.evaluate(States(T, P, np.ones((len(T), 1))), extrapolate)
        choice = answers.choice
        edges = (
            (choice[:-1] != choice[1:]) & (np.minimum(choice[:-1], choice[1:]) != NO_FIT) & (P[:-1] == P[1:])
        )
        for i in np.flatnonzero(edges):
            state, pair = (T[i : i + 1], P[i : i + 1]), [fits.fits[place] for place in choice[i : i + 2]]
            if answers.density[i + 1] > 0.8 * answers.density[i]:  # else it has boiled
                before, after = (fit.density(*state)[0] for fit in pair)
                step = abs(after - before) / max(fit.uncertainty(*state)[0] for fit in pair)
                yield step, 100 * abs(after / before - 1), substance.named.name


def steps(folder):
    with connect(folder, macros=False) as connection:
        pure = "FROM fits WHERE model = 'rackett_tait' AND kind = 'fitted' AND rank IS NOT NULL"
        names = dict(connection.execute(f"SELECT DISTINCT fluid_id, name {pure}").fetchall())
        found = [step for each in substances_for(connection, names, dict) for step in hand_overs(each)]
    large = sorted((step for step in found if step[0] > 1), reverse=True)
    print(f"{len(found)} hand-overs in {len(names)} liquids: {len(large)} exceed the uncertainty")
    for ratio, percent, name in large[:8]:
        print(f"  {name}: {percent:.2f} %, {ratio:.1f} times its uncertainty")


def main():
    parser = parser_of(__doc__)
    parser.add_argument("registry", help="of measured data alone")
    folder = parser.parse_args().registry
    warnings.simplefilter("ignore")
    registry = Registry(folder)
    across_the_liquid(registry)
    water(registry)
    solutions(registry)
    steps(folder)


if __name__ == "__main__":
    main()
