"""Asks the registry that `make run` publishes for the liquids that are measured most often at 25 °C.

pvtreg run ThermoML.v2020-09-30.tgz --registry nist
python benchmarks/everyday.py pvt-registry nist
"""

import warnings

import numpy as np
from common import parser_of
from CoolProp.CoolProp import PropsSI

from pvtreg.models.base import ATMOSPHERE
from pvtreg.registry import Registry
from pvtreg.registry.audit.scorecard import BAND, LIQUID
from pvtreg.schemas.errors import PvtregError

T = 298.15
MOST_MEASURED = f"""
    SELECT name, count(*) AS n_sources, median(density) AS measured FROM (
        SELECT fluid_id, source_id, median(density_kg_m3) AS density FROM observations
        WHERE n_components = 1 AND origin = 'measured' AND {LIQUID}
            AND abs(temperature_k - {T}) < 0.1 AND pressure_pa < 1.2e5
        GROUP BY ALL)
    JOIN fluids USING (fluid_id) WHERE NOT contains(split_part(inchi, '/', 2), '.')
    GROUP BY name, fluid_id ORDER BY n_sources DESC, name LIMIT 150"""
SOLUTIONS = f"""
    FROM observations WHERE list_contains(?, fluid_id) AND origin = 'measured' AND {LIQUID}
        AND pressure_pa < 1.2e5 AND list_max(mole_fractions) < 1"""


def answer(registry, name):
    try:
        found = registry.evaluate(name, T, ATMOSPHERE).iloc[0]
    except PvtregError as error:
        print(f"refused: {error}")
        return np.nan, np.nan, None
    return found.density_kg_m3, found.density_u_kg_m3, found.basis


def solutions(registry, measured):
    """For each data set of a binary that the registry has, how it is answered without extrapolation."""
    known = registry.sql("SELECT fluid_id FROM fluids WHERE n_components = 2").fluid_id.tolist()
    sets = []
    for (fluid_id, _), points in measured.sql(SOLUTIONS, [known]).groupby(["fluid_id", "source_id"]):
        state = points.temperature_k.to_numpy(), points.pressure_pa.to_numpy()
        found = registry.evaluate(fluid_id, *state, outside="nan", x=np.stack(points.mole_fractions))
        pooled = found.model.isin(["excess_volume", "apparent_volume"]).to_numpy()
        miss = np.abs(found.density_kg_m3.to_numpy() - points.density_kg_m3.to_numpy())
        band = BAND * np.hypot(found.density_u_kg_m3.to_numpy(), points.density_u_kg_m3.fillna(0).to_numpy())
        if pooled.any():
            sets.append([(100 * miss / points.density_kg_m3)[pooled].mean(), (miss <= band)[pooled].mean()])
    return np.array(sets).T


def main():
    parser = parser_of(__doc__)
    parser.add_argument("default", help="the registry of the bundled data")
    parser.add_argument("measured", help="a registry of the archive")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    registry, liquids = Registry(args.default), Registry(args.measured).sql(MOST_MEASURED)
    liquids[["density", "u", "basis"]] = [answer(registry, name) for name in liquids.name]
    miss = (liquids.density - liquids.measured).abs()
    liquids["error_pct"] = 100 * miss / liquids.measured
    print(liquids.sort_values("error_pct", ascending=False).head(10).round(2).to_string(index=False))
    print(f"\n{len(liquids)} liquids: {miss.notna().mean():.1%} answered")
    print(f"  {(liquids.error_pct <= 1).mean():.1%} within 1 %")
    print(f"  median error {liquids.error_pct.median():.3f} %")
    print(f"  the 95 % band holds {(miss <= BAND * liquids.u).sum() / miss.count():.1%}")

    errors, held = solutions(registry, Registry(args.measured))
    print(f"{len(held)} data sets of solutions: median error {np.median(errors):.3f} %")
    print(f"  the 95 % band holds {held.mean():.1%}\n")

    liquid = np.linspace(273.15, 373.05, 1000)
    iapws = PropsSI("D", "T", liquid, "P|liquid", ATMOSPHERE, "Water")
    worst = 100 * np.abs(registry.density("water", liquid, ATMOSPHERE) / iapws - 1).max()
    print(f"Water from 0 to 99.9 °C at 1 atm: at most {worst:.4f} % from IAPWS-95")
    # Perry's Chemical Engineers' Handbook, after the International Critical Tables
    for solute, w, tabulated in (("sodium chloride", 0.1, 1070.7), ("ethanol", 0.4, 935.2)):
        found = registry.density(f"{solute} + water", 293.15, ATMOSPHERE, w=[w])
        print(f"{w:.0%} {solute} at 20 °C: {found:.2f} kg/m³, {100 * (found / tabulated - 1):+.3f} %")


if __name__ == "__main__":
    main()
