"""Puts the same questions to the macros and to Python."""

from collections import Counter

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from pvtreg.answers.choice import States
from pvtreg.answers.composition import Composition
from pvtreg.models.catalogue import MODELS
from pvtreg.registry.loading import load_substance
from pvtreg.schemas.errors import UnknownFluidError

TOLERANCES = {"density_kg_m3": 1e-9, "density_u_kg_m3": 1e-6}
DETAILS = (*TOLERANCES, "basis", "fit_id")
SALT = "sodium chloride"


def in_python(connection, names, T, P, x, by, extrapolate):
    """For each state the model and the details, or None where SQL has no answer."""
    try:
        substance = load_substance(connection, " + ".join(names))
    except UnknownFluidError:
        return [None] * len(T)
    given = Composition(**{"x" if by == "mole" else "w": x}) if len(names) > 1 else Composition()
    fits, states = (
        substance.choosable(None),
        States(T, P, np.broadcast_to(substance.fractions(given), x.shape)),
    )
    found = substance.columns(fits, states, fits.evaluate(states, extrapolate))

    def is_in_sql(model, extrapolated):
        is_cubic = model.is_predictive and not model.mixes_surfaces
        return model.spans_liquid or not (extrapolated or (is_cubic and len(names) > 1))

    return [
        (name, {key: found[key][i] for key in DETAILS})
        if name and is_in_sql(MODELS[name], found["extrapolated"][i])
        else None
        for i, name in enumerate(found["model"])
    ]


def agreed(connection, fluids, n=40):
    """Asks both, for all the fluids in one table. Counts the answers by model and basis."""
    rng, asked, expected = np.random.default_rng(0), [], []
    for number, names in enumerate(fluids):
        T, P = (
            np.r_[rng.uniform(280, 340, n // 2), rng.uniform(100, 650, n // 2)],
            10 ** rng.uniform(3.5, 8.1, n),
        )
        x, by = rng.dirichlet([3 if name != SALT else 0.2 for name in names], n), ("mole", "mass")[number % 2]
        T[:4], P[:4], x[1] = 300, 101325, np.eye(len(names))[0]
        x[0] = [0.5, 0.5] if len(names) == 2 else x[0]
        for extrapolate in (False, True):
            asked += [(names, *state, by, extrapolate) for state in zip(x.tolist(), T, P, strict=True)]
            expected += in_python(connection, names, T, P, x, by, extrapolate)
    calls = (
        "density_details(names[1], T, P, extrapolate := extrapolate), density(names[1], T, P)"
        if len(fluids[0]) == 1
        else """mixture_details(names, fractions, T, P, by := "by", extrapolate := extrapolate),
            mixture_density(names, fractions, T, P, by := "by")"""
    )
    # The caller's columns have the names of the macros' arguments.
    table = pd.DataFrame(asked, columns=["names", "fractions", "T", "P", "by", "extrapolate"])
    connection.register("asked", pa.Table.from_pandas(table.reset_index(names="rank")))
    found = connection.execute(f"select {calls} from asked order by rank").fetchall()
    for question, (details, density), answer in zip(asked, found, expected, strict=True):
        wanted = answer and {
            key: pytest.approx(value, rel=TOLERANCES[key]) if key in TOLERANCES else value
            for key, value in answer[1].items()
        }
        assert details == wanted, question
        assert question[-1] or density == (wanted and wanted["density_kg_m3"]), question
    return Counter(answer and (answer[0], answer[1]["basis"]) for answer in expected)
