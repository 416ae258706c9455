"""Writes raw_data/reference/named/: seawater, and CoolProp's heat-transfer fluids and liquid metals.

python scripts/make_named_tables.py
"""

import csv
import math
import re
import shutil
from collections import defaultdict
from collections.abc import Iterable, Iterator

import CoolProp
import numpy as np
from CoolProp.CoolProp import AbstractState, PropsSI
from reference_equations import COOLPROP, RAW_DATA

from pvtreg.compounds.built_in import trade_fluids
from pvtreg.schemas.units import ATMOSPHERE_PA

FOLDER = RAW_DATA / "reference" / "named"
Rows = Iterable[tuple[object, ...]]

# The coefficients g_ijk of IAPWS R13-08 that multiply a power of the pressure, by (i, j, k), in J/kg.
SALINE_TERMS = {
    (2, 0, 1): -0.331049154044839e4,
    (3, 0, 1): 0.199459603073901e3,
    (4, 0, 1): -0.547919133532887e2,
    (5, 0, 1): 0.360284195611086e2,
    (2, 1, 1): 0.729116529735046e3,
    (3, 1, 1): -0.175292041186547e3,
    (4, 1, 1): -0.226683558512829e2,
    (2, 2, 1): -0.860764303783977e3,
    (3, 2, 1): 0.383058066002476e3,
    (2, 3, 1): 0.694244814133268e3,
    (3, 3, 1): -0.460319931801257e3,
    (2, 4, 1): -0.297728741987187e3,
    (3, 4, 1): 0.234565187611355e3,
    (2, 0, 2): 0.384794152978599e3,
    (3, 0, 2): -0.522940909281335e2,
    (4, 0, 2): -0.408193978912261e1,
    (2, 1, 2): -0.343956902961561e3,
    (3, 1, 2): 0.831923927801819e2,
    (2, 2, 2): 0.337409530269367e3,
    (3, 2, 2): -0.541917262517112e2,
    (2, 3, 2): -0.204889641964903e3,
    (2, 4, 2): 0.747261411387560e2,
    (2, 0, 3): -0.965324320107458e2,
    (3, 0, 3): 0.680444942726459e2,
    (4, 0, 3): -0.301755111971161e2,
    (2, 1, 3): 0.124687671116248e3,
    (3, 1, 3): -0.294830643494290e2,
    (2, 2, 3): -0.178314556207638e3,
    (3, 2, 3): 0.256398487389914e2,
    (2, 3, 3): 0.113561697840594e3,
    (2, 4, 3): -0.364872919001588e2,
    (2, 0, 4): 0.158408172766824e2,
    (3, 0, 4): -0.341251932441282e1,
    (2, 1, 4): -0.316569643860730e2,
    (2, 2, 4): 0.442040358308000e2,
    (2, 3, 4): -0.111282734326413e2,
    (2, 0, 5): -0.262480156590992e1,
    (2, 1, 5): 0.704658803315449e1,
    (2, 2, 5): -0.792001547211682e1,
}
STANDARD_SALINITY = 0.03516504
# The release's Table 8: the density at a salinity, a temperature and a pressure
CHECK_VALUES = {
    (STANDARD_SALINITY, 273.15, ATMOSPHERE_PA): 1028.10720,
    (0.1, 353, ATMOSPHERE_PA): 1029.85888,
    (STANDARD_SALINITY, 273.15, 1e8): 1070.92645,
}
SALTIEST_OCEAN, HOTTEST_OCEAN_K = 0.042, 313.15
SEAWATER = (
    "Computed by TEOS-10 (IAPWS R13-08, with IAPWS-95), and beyond 40 °C or 42 g/kg continued by "
    f"INCOMP::MITSW, after Sharqawy et al. (2010). {COOLPROP}"
)
# docs/named-fluids.md gives the grounds.
OCEAN_U_PCT, BRINE_U_PCT, PRODUCT_U_PCT = 0.003, 0.1, 0.5

# By file: CoolProp's names of its fluids, as a pattern, and whom CoolProp credits
SOURCES = {
    "sodium": ("LiqNa", "a table of liquid sodium"),
    "lead-bismuth": ("LBE", "Fazio et al. (2015)"),
    "solar-salt": ("NaK", "Zavoico (2001)"),
    "brines": (r"(HC|HY|AS|TY|ZS)\d", "the data sheets of Dynalene, Hydro, Aspen, Tyforop and Arteco"),
    "secondary-fluids": ("SAB|PMS1|HCM|HCB", "Melinder, Properties of Secondary Working Fluids (2010)"),
    "oils": ("", "the makers' data sheets"),
}
HIGHEST_PRESSURE_PA = 2e6
HOTTEST_K = {"LiqNa": 1300.0}  # the correlation goes on to the critical point, and strays
# These may boil at 1 atm within their range, and CoolProp has no vapour pressure for them.
SURELY_LIQUID_K = {"XLT": 423.15, "PCL": 423.15}
# Typical values. They move a density by 0.07 % or less, and an oil's by up to 2 % at the top of its range.
COMPRESSIBILITIES = {SOURCES["brines"][0]: 3.3e-10, "LiqNa": 3e-10, "NaK": 2e-10, "LBE": 4e-11}
OILS_INTERNAL_PRESSURE_PA = 300e6  # at 25 °C


def ocean_density(salinity: float, T: float, P: float) -> float:
    """TEOS-10: the volume of IAPWS-95's water, plus the saline Gibbs energy's derivative in pressure."""
    water = AbstractState("HEOS", "Water")
    water.specify_phase(CoolProp.iphase_liquid)
    water.update(CoolProp.PT_INPUTS, P, T)
    xi, tau, pi = (
        math.sqrt(salinity / (STANDARD_SALINITY * 40 / 35)),
        (T - 273.15) / 40,
        (P - ATMOSPHERE_PA) / 1e8,
    )
    saline = sum(k * g * xi**i * tau**j * pi ** (k - 1) for (i, j, k), g in SALINE_TERMS.items()) / 1e8
    return 1 / (1 / water.rhomass() + saline)


def ocean_states() -> Iterator[tuple[object, ...]]:
    for w in (0.002, 0.01, 0.02, 0.03, STANDARD_SALINITY, SALTIEST_OCEAN):
        coldest = (-1.9,) if w >= STANDARD_SALINITY else ()  # just above freezing
        for T in (round(273.15 + t, 2) for t in (*coldest, 0, 5, 10, 20, 30, 40)):
            for P in (ATMOSPHERE_PA, 20e6, 50e6, 100e6):
                density = ocean_density(w, T, P)
                yield T, f"{P:.0f}", w, f"{density:.4f}", f"{density * OCEAN_U_PCT / 100:.2g}"


def brine_density(salinity: float, T: float, P: float) -> float:
    """What the salt adds to water: by TEOS-10 at the nearest state of the ocean, and by MITSW from there."""

    def added_by_mitsw(w: float, T: float) -> float:
        salty, fresh = (PropsSI("D", "T", T, "P", 1e6, f"INCOMP::MITSW[{each}]") for each in (w, 0))
        return salty - fresh

    nearest = min(salinity, SALTIEST_OCEAN), min(T, HOTTEST_OCEAN_K)
    added = ocean_density(*nearest, P) - ocean_density(0, nearest[1], P)
    return ocean_density(0, T, P) + added + added_by_mitsw(salinity, T) - added_by_mitsw(*nearest)


def brine_states() -> Iterator[tuple[object, ...]]:
    """Those that are hotter or saltier than the ocean, as in desalination."""
    for w in (0.01, STANDARD_SALINITY, 0.07, 0.12):
        for T in (round(273.15 + t, 2) for t in (0, 20, 40, 60, 80, 99, 120)):
            for P in (ATMOSPHERE_PA if T < 373 else 2.5e5, 10e6):
                if w > SALTIEST_OCEAN or T > HOTTEST_OCEAN_K:
                    density = brine_density(w, T, P)
                    yield T, f"{P:.0f}", w, f"{density:.3f}", f"{density * BRINE_U_PCT / 100:.2g}"


class Product:
    """One of CoolProp's incompressible liquids. Its density is the maker's, and ignores the pressure."""

    def __init__(self, code: str) -> None:
        self.code, self.state = code, AbstractState("INCOMP", code)
        self.coldest, self.hottest = self.state.Tmin(), HOTTEST_K.get(code, self.state.Tmax())

    def density(self, T: float) -> float:
        self.state.update(CoolProp.PT_INPUTS, 1e8, min(max(T, self.coldest), self.state.Tmax()))
        return self.state.rhomass()

    def lowest_pressure(self, T: float) -> float:
        """1 atm, or just above the vapour pressure. CoolProp gives none where that is small."""
        if SURELY_LIQUID_K.get(self.code, math.inf) < T:
            return 1e6
        try:
            self.state.update(CoolProp.QT_INPUTS, 0, min(T, self.state.Tmax()))
        except ValueError:
            return ATMOSPHERE_PA
        return max(ATMOSPHERE_PA, 1.03 * self.state.p())

    def compressibility(self, T: float) -> float:
        """A rough one. An oil's is T alpha over its internal pressure, taken to go as density squared."""
        if typical := next((k for codes, k in COMPRESSIBILITIES.items() if re.match(codes, self.code)), None):
            return typical
        low, high = max(T - 40, self.coldest), min(T + 40, self.hottest)  # some correlations wiggle
        expansivity = math.log(self.density(low) / self.density(high)) / (high - low)
        return T * expansivity / (OILS_INTERNAL_PRESSURE_PA * (self.density(T) / self.density(298.15)) ** 2)

    def temperatures(self) -> list[float]:
        """Closer where the liquid boils in the open, so that the domain follows the vapour pressure."""
        fine = np.linspace(self.coldest, self.hottest, 401)
        in_the_open = max(T for T in fine if self.lowest_pressure(T) == ATMOSPHERE_PA)
        spans = ((self.coldest, in_the_open, 45), (in_the_open, self.hottest, 25))
        each = (
            np.linspace(low, high, max(math.ceil((high - low) / step), 2) + 1) for low, high, step in spans
        )
        return sorted({round(float(T), 2) for span in each for T in span})

    def states(self) -> Iterator[tuple[object, ...]]:
        for T in self.temperatures():
            low = self.lowest_pressure(T)
            for P in (low, max(HIGHEST_PRESSURE_PA, 1.5 * low)):
                density = self.density(T) * (1 + self.compressibility(T) * (P - low))
                yield f"{T:g}", f"{P:.0f}", f"{density:.6g}", f"{density * PRODUCT_U_PCT / 100:.2g}"


def write(name: str, about: dict[str, str], columns: str, rows: Rows) -> None:
    about = {"origin": "computed", "phase": "liquid", "licence": "MIT"} | about
    with (FOLDER / f"{name}.csv").open("w", newline="") as file:
        file.writelines(f"# {key}: {text}\n" for key, text in about.items())
        header = [*columns.split(), "density_kg_m3", "density_u_kg_m3"]
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def main() -> None:
    for state, printed in CHECK_VALUES.items():
        assert math.isclose(ocean_density(*state), printed, rel_tol=1e-7), (state, ocean_density(*state))
    shutil.rmtree(FOLDER, ignore_errors=True)
    FOLDER.mkdir(parents=True)
    about = {"compound": "sea salt + water", "citation": SEAWATER}
    write("seawater", about, "temperature_k pressure_pa w1", [*ocean_states(), *brine_states()])
    by_source = defaultdict(list)
    for name, entry in trade_fluids().items():
        if code := entry.get("coolprop"):
            source = next(source for source, (codes, _) in SOURCES.items() if re.match(codes, code))
            by_source[source] += [(name, *row) for row in Product(code).states()]
    for source, rows in by_source.items():
        about = {"citation": f"{COOLPROP}, after {SOURCES[source][1]}; the effect of pressure is estimated"}
        about |= {"plausibility": "off"} if source == "lead-bismuth" else {}  # denser than any oil or brine
        write(source, about, "compound temperature_k pressure_pa", rows)


if __name__ == "__main__":
    main()
