"""Each handbook's entries, as `chemicals` ships them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from importlib.resources import files

import pandas as pd
from chemicals import dippr, iapws, miscdata, volume
from lxml import etree  # pyright: ignore[reportAttributeAccessIssue]
from numpy import exp

from ...compounds.handbook_density import CRC_C, crc_density
from ...schemas.units import ATMOSPHERE_PA

_ZERO_C = 273.15
_HOTTEST_SOLUTION_K = _ZERO_C + 95  # at 1 atm


@dataclass(frozen=True)
class Correlation:
    """Of a saturated liquid if it has a critical temperature. Otherwise it holds at 1 atm."""

    cas: str
    name: str
    molar_mass_g_mol: float | None  # as the handbook gives it
    density: Callable[..., float]  # of T in K and, for a solution in water, the solute's mass fraction
    t_min: float | None  # None: from the melting point
    t_max: float
    critical_temperature: float | None = None
    max_mass_fraction: float | None = None
    unit: str = "kg/m3"
    melting_temperature: float | None = None  # as the handbook gives it
    is_rough: bool = False  # of few digits, or at a temperature that is not known


def _perry() -> Iterator[Correlation]:
    for cas, row in volume.rho_data_Perry_8E_105_l.to_dict("index").items():
        density = partial(dippr.EQ105, A=row["C1"], B=row["C2"], C=row["C3"], D=row["C4"])
        limits = row["Tmin"], row["Tmax"], row["C3"]
        yield Correlation(cas, row["Chemical"].strip(), None, density, *limits, unit="mol/m3")


def _vdi() -> Iterator[Correlation]:
    for cas, row in volume.rho_data_VDI_PPDS_2.to_dict("index").items():
        terms = {name.lower(): row[name] for name in "ABCD"}
        density = partial(volume.volume_VDI_PPDS, Tc=row["Tc"], rhoc=row["rhoc"], **terms)
        yield Correlation(cas, row["Chemical"], row["MW"], density, None, row["Tc"], row["Tc"])


def _chemsep() -> Iterator[Correlation]:
    """All but water's have the form of DIPPR 105."""
    root = etree.fromstring((files("chemicals") / "Misc" / "ChemSep8.32.xml").read_bytes())
    for compound in root.xpath("compound[LiquidDensity/eqno/@value = '105']"):
        about = {field.tag: field.get("value") for field in compound}
        row = {field.tag: float(field.get("value")) for field in compound.find("LiquidDensity")}
        density = partial(dippr.EQ105, A=1000 * row["A"], B=row["B"], C=row["C"], D=row["D"])
        named = about["CAS"], about["CompoundID"], float(about["MolecularWeight"])
        melting = float(about.get("NormalMeltingPointTemperature") or 0)
        limits = row["Tmin"], row["Tmax"], row["C"]
        yield Correlation(*named, density, *limits, unit="mol/m3", melting_temperature=melting)


def _crc() -> Iterator[Correlation]:
    """The table holds solids and gases too."""
    table = miscdata.CRC_organic_data
    liquids = table.loc[(table["Tm"] < _ZERO_C + 15) & (table["Tb"] > _ZERO_C + 30) & (table["rho"] > 0)]
    for cas, row in liquids.to_dict("index").items():
        density, celsius = crc_density(row["rho"])
        T = _ZERO_C + (CRC_C if celsius is None else celsius)
        if row["Tm"] < T < row["Tb"]:
            yield Correlation(
                cas, row["Name"], None, lambda _, rho=density: rho, T, T, is_rough=celsius is None
            )


def _laliberte_density(c: list[float], T: float, w: float) -> float:
    """Laliberté and Cooper, J. Chem. Eng. Data 49 (2004) 1141, with IAPWS-95 for water."""
    t = T - _ZERO_C
    apparent_volume = (w + c[2] + c[3] * t) / ((c[0] * w + c[1]) * exp(1e-6 * (t + c[4]) ** 2))
    return 1 / ((1 - w) / iapws.iapws95_rho(T, ATMOSPHERE_PA) + w * apparent_volume)


def _laliberte() -> Iterator[Correlation]:
    with (files("chemicals") / "Electrolytes" / "Laliberte2009.tsv").open("rb") as file:
        rows = pd.read_csv(file, sep="\t").to_dict("records")
    for row in rows:
        density = partial(_laliberte_density, [row[f"c{i}"] for i in range(5)])
        limits = _ZERO_C + max(row["Min T"], 0), min(_ZERO_C + row["Max T"], _HOTTEST_SOLUTION_K)
        named = row["CASRN"], row["Name"].strip(), row["MW"]
        yield Correlation(*named, density, *limits, max_mass_fraction=row["Max w"])


@dataclass(frozen=True)
class Handbook:
    entries: Callable[[], Iterator[Correlation]]
    citation: str
    year: int | None
    licence: str
    doi: str | None = None


def facts_of(publisher: str) -> str:
    """The MIT licence of `chemicals` covers its copy. It is not the publisher's."""
    return (
        f"No open licence: facts from a work in copyright, published by {publisher}. "
        "The copy in chemicals is under the MIT licence"
    )


HANDBOOKS = {
    "perry": Handbook(
        _perry,
        "Green and Perry, Perry's Chemical Engineers' Handbook, 8th edition, DIPPR equation 105",
        2007,
        facts_of("McGraw-Hill"),
    ),
    "vdi": Handbook(_vdi, "VDI Heat Atlas, 2nd edition, PPDS equation", 2010, facts_of("Springer")),
    "chemsep": Handbook(
        _chemsep, "Kooijman and Taylor, ChemSep 8.3 pure component data", 2021, "Artistic-2.0"
    ),
    "crc": Handbook(
        _crc,
        "CRC Handbook of Chemistry and Physics, Physical Constants of Organic Compounds",
        None,
        facts_of("CRC Press"),
    ),
    "laliberte": Handbook(
        _laliberte,
        "Laliberté, J. Chem. Eng. Data 54 (2009) 1725",
        2009,
        facts_of("the American Chemical Society"),
        "10.1021/je8008123",
    ),
}
