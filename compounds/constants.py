"""The constants of a compound, each with where it came from: Riazi and Mansoori's Table 1, then `chemicals`.

Critical constants and acentric factors that `chemicals` only estimates are left out. They are far off for
salts and large molecules, and a prediction built on one would look like any other.
"""

import csv
import math
import re
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from statistics import median
from typing import Any

import chemicals
from chemicals import acentric, critical, miscdata, phase_change, volume

from ..models.base import ATMOSPHERE
from .handbook_density import handbook_density
from .lists import is_first_edition

UNITS = {
    "critical_temperature": "K",
    "critical_pressure": "Pa",
    "critical_volume": "m3/mol",
    "acentric_factor": "1",
    "molar_refraction": "m3/mol",
    "melting_temperature": "K",
    "boiling_temperature": "K",
    "handbook_density": "kg/m3",
    "handbook_temperature": "K",
}

Found = dict[str, tuple[float, str]]  # by constant: its value, and where it came from

_FROST_K, _WARM_ROOM_K = 273.15, 303.15
_RIAZI = "Riazi and Mansoori, Oil & Gas Journal (1993), Table 1"
_ESTIMATES = {"JOBACK", "WILSON_JASPERSON", "FEDORS", "ACENTRIC_DEFINITION"}
_REFERENCE = "HEOS"  # the constants of reference equations of state, which older compilations cannot outvote
_HIGHEST_MELTING_POINT = 0.8  # of Tc; carbon dioxide, at 0.71, is about as high as real ones go
_HIGHEST_BOILING_POINT, _HIGHEST_ACENTRIC_FACTOR, _ACENTRIC_TOLERANCE = 0.9, 1.5, 0.08
_FROM_BOILING = "From the boiling point, by Lee and Kesler, AIChE J. 21 (1975) 510"
_HYDROCARBON = re.compile(r"InChI=1S?/C\d*H\d*/")

# For each constant: where `chemicals` keeps it, its symbol, and how far from their median a value may lie.
_LOOKUPS = {
    "critical_temperature": (critical, "Tc", 0.02),
    "critical_pressure": (critical, "Pc", 0.10),
    "critical_volume": (critical, "Vc", 0.05),
    "acentric_factor": (critical, "omega", 0.15),
    "melting_temperature": (phase_change, "Tm", 0.02),
    "boiling_temperature": (phase_change, "Tb", 0.01),
}
_UNDER_REDUCED_PRESSURE = {("COMMON_CHEMISTRY", "Tb"), ("WIKIDATA", "Tb")}  # some of their values, unmarked


def molar_refraction(refractive_index: float, density: float, molar_mass: float) -> float:
    """The Lorentz-Lorenz refraction in m³/mol, from a density and a molar mass in SI units."""
    return molar_mass / density * (refractive_index**2 - 1) / (refractive_index**2 + 2)


def known_constants(fluid_id: str, cas: str | None, inchi: str | None) -> list[dict[str, Any]]:
    """Rows of the `constants` table, one for each constant that is known."""
    found = {name: (value, _RIAZI) for name, value in _riazi_table().get(fluid_id, {}).items()}
    if cas and chemicals.check_CAS(cas):
        found = {name: (value, reference) for name, value, reference in _tabulated(cas)} | found
        if not is_first_edition():
            found = _with_checked_acentric_factor(_with_checked_melting_point(cas, found))
            found |= _handbook_point(cas, inchi) if inchi else {}
    melting, top = (found.get(f"{name}_temperature") for name in ("melting", "critical"))
    if melting and top and melting[0] > _HIGHEST_MELTING_POINT * top[0]:
        del found["melting_temperature"]
    if "molar_refraction" not in found and (refraction := _hydrocarbon_refraction(cas, inchi)):
        found["molar_refraction"] = refraction
    return [
        {"fluid_id": fluid_id, "constant": name, "value": value, "unit": UNITS[name], "reference": reference}
        for name, (value, reference) in sorted(found.items())
    ]


def crc_melting_points(cas: str) -> dict[str, float]:
    """In K, by the name that `chemicals` gives to each of the CRC Handbook's tables."""
    tables = _compilations("melting_temperature")
    return {method: tables[method][cas] for method in ("CRC_ORG", "CRC_INORG") if cas in tables[method]}


def _reference(method: str) -> str:
    return f"chemicals {chemicals.__version__}, compilation {method}"


def _is_a_handbooks_liquid(cas: str) -> bool:
    """For a compound to which the CRC gives no melting point. ChemSep's ranges would prove nothing."""
    index, coldest = miscdata.CRC_organic_data["RI"].get(cas), volume.rho_data_Perry_8E_105_l["Tmin"].get(cas)
    return bool((index or 0) > 1 or (coldest or math.inf) < _FROST_K)


def _with_checked_melting_point(cas: str, found: Found) -> Found:
    """The compilations from the web copy each other's slips, so they cannot outvote the CRC Handbook.

    They also give some liquids the melting point of a solid derivative: 345 K for 2-hexanol.
    """
    others = {name: entry for name, entry in found.items() if name != "melting_temperature"}
    if crc := crc_melting_points(cas):
        method = next(iter(crc))
        return others | {"melting_temperature": (crc[method], _reference(method))}
    is_solid = found.get("melting_temperature", (0,))[0] > _WARM_ROOM_K
    return others if is_solid and _is_a_handbooks_liquid(cas) else found


def _with_checked_acentric_factor(found: Found) -> Found:
    """The boiling point's, where the tabulated one would have the compound boil elsewhere."""
    names = ("critical_temperature", "critical_pressure", "boiling_temperature", "acentric_factor")
    Tc, Pc, boiling, omega = (found.get(name, (math.nan,))[0] for name in names)
    is_of_reference = found.get("acentric_factor", (0, ""))[1] == _reference(_REFERENCE)
    if is_of_reference or not (boiling < _HIGHEST_BOILING_POINT * Tc and Pc > ATMOSPHERE):
        return found
    by_boiling = acentric.LK_omega(boiling, Tc, Pc)
    # Some that sublime have their point of sublimation listed, and some boiling points are not at 1 atm.
    is_liquid = not found.get("melting_temperature", (0,))[0] > boiling
    if (
        is_liquid
        and abs(by_boiling - omega) > _ACENTRIC_TOLERANCE
        and 0 < by_boiling < _HIGHEST_ACENTRIC_FACTOR
    ):
        return found | {"acentric_factor": (round(by_boiling, 3), _FROM_BOILING)}
    return found


def _handbook_point(cas: str, inchi: str) -> Found:
    if not (point := handbook_density(cas, inchi)):
        return {}
    reference = f"chemicals {chemicals.__version__}, {point[2]}"
    return {
        "handbook_density": (float(point[0]), reference),
        "handbook_temperature": (float(point[1]), reference),
    }


@cache
def _riazi_table() -> dict[str, dict[str, float]]:
    text = (files("pvtreg.compounds") / "riazi_mansoori_table1.csv").read_text(encoding="utf-8")
    return {
        row["fluid_id"]: {
            "critical_temperature": float(row["critical_temperature_k"]),
            "critical_pressure": float(row["critical_pressure_bar"] + "e5"),
            "molar_refraction": float(row["molar_refraction_cm3_mol"] + "e-6"),
        }
        for row in csv.DictReader(text.splitlines())
    }


@cache
def _compilations(constant: str) -> dict[str, dict[str | int, float]]:
    """Each one's values by CAS number, at times an integer. Asking `chemicals.Tc` for each is slow."""
    module, symbol, _ = _LOOKUPS[constant]
    tables = {
        m: t
        for m, t in getattr(module, f"{symbol}_sources").items()
        if (m, symbol) not in _UNDER_REDUCED_PRESSURE
    }
    columns = {method: table[symbol].dropna() for method, table in tables.items() if method not in _ESTIMATES}
    return {method: dict(zip(c.index.tolist(), c.tolist(), strict=True)) for method, c in columns.items()}


def _tabulated(cas: str) -> Iterator[tuple[str, float, str]]:
    """For each constant, the value of the first compilation that the others bear out.

    They all have slips: one gives phenanthrene a Tc of 0.9 K, and methylcyclopentane another compound's row.
    """
    distrusted, number = set[str](), int(cas.replace("-", ""))
    for name, (_, _, tolerance) in _LOOKUPS.items():
        found = ((m, table.get(cas, table.get(number))) for m, table in _compilations(name).items())
        values = {m: float(value) for m, value in found if value is not None and m not in distrusted}
        values = {m: value for m, value in values.items() if value > 0 or name == "acentric_factor"}
        if not values:
            continue
        middle = median(values.values())
        agreeing = [
            m for m in values if m == _REFERENCE or math.isclose(values[m], middle, rel_tol=tolerance)
        ]
        if agreeing and name == "critical_temperature":
            distrusted |= values.keys() - agreeing
        method = next(iter(agreeing or values))
        yield name, values[method], _reference(method)


def _hydrocarbon_refraction(cas: str | None, inchi: str | None) -> tuple[float, str] | None:
    """From the handbook's refractive index where that is sound, else from the structure."""
    if not (inchi and _HYDROCARBON.match(inchi)):
        return None
    from rdkit import Chem, rdBase
    from rdkit.Chem import rdMolDescriptors

    with rdBase.BlockLogs():
        molecule = Chem.MolFromInchi(inchi)
    if molecule is None:
        return None
    estimate = rdMolDescriptors.CalcCrippenDescriptors(molecule)[1] * 1e-6
    if cas in miscdata.CRC_organic_data.index:
        entry = miscdata.CRC_organic_data.loc[cas]
        molar_mass = sum(atom.GetMass() for atom in Chem.AddHs(molecule).GetAtoms()) / 1000
        measured = molar_refraction(float(entry["RI"]), float(entry["rho"]), molar_mass)
        # The handbook's index and density can stand at very different temperatures, as for a liquefied gas.
        if math.isclose(measured, estimate, rel_tol=0.04):
            return measured, f"chemicals {chemicals.__version__}, CRC Handbook refractive index and density"
    return estimate, "Estimated from the structure: Wildman and Crippen, J. Chem. Inf. Comput. Sci. 39 (1999)"
