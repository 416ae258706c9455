"""One density of a compound as a liquid, from a handbook: what an estimate starts from if it has no data."""

import math

from chemicals import dippr, miscdata, volume

from .formula import molar_mass

CRC_C = 20  # at which the CRC Handbook gives most densities
_CRC_LIKELY_C = range(10, 31)
_ZERO_C, _ROOM_K, _HOTTEST = 273.15, 298.15, 0.7


def crc_density(listed: float) -> tuple[float, int | None]:
    """The density in kg/m³, and its temperature in °C if that can be told.

    The book prints the temperature as a superscript, and the copy runs it into the digits: 0.8623 g/cm³ at
    25 °C is 862.325. A trailing zero is lost, so 0.7893 at 20 °C is 789.32. That could also be 0.789 at
    32 °C, but 20 °C is by far the likelier.
    """
    digits = f"{listed:.3f}".replace(".", "").rstrip("0")
    decimals = len(f"{listed:.3f}".rstrip("0").partition(".")[2])
    if decimals in (1, 2) and digits.endswith("2"):
        return int(digits[:-1]) / 10 ** (decimals - 1), CRC_C
    if decimals == 3 or (decimals == 2 and int(digits[-2:]) in _CRC_LIKELY_C):
        return int(digits[:-2]) / 10 ** (decimals - 2), int(digits[-2:])
    return listed, None


def handbook_density(cas: str, inchi: str) -> tuple[float, float, str] | None:
    """In kg/m³, with its temperature and its source. It is at 25 °C, or as near to that as the liquid is."""
    if cas in volume.rho_data_VDI_PPDS_2.index:
        row = volume.rho_data_VDI_PPDS_2.loc[cas]
        if math.isclose(row["MW"], 1000 * molar_mass(None, inchi), rel_tol=0.003):
            T = round(min(max(_ROOM_K, 0.45 * row["Tc"]), _HOTTEST * row["Tc"]), 2)
            terms = (row[name] for name in ("Tc", "rhoc", *"ABCD"))
            return round(volume.volume_VDI_PPDS(T, *terms), 1), T, "VDI Heat Atlas"
    if cas in volume.rho_data_Perry_8E_105_l.index:
        row = volume.rho_data_Perry_8E_105_l.loc[cas]
        T = round(max(min(_ROOM_K, _HOTTEST * row["C3"]), row["Tmin"]), 2)
        moles = dippr.EQ105(T, *(row[f"C{n}"] for n in range(1, 5)))
        return round(moles * molar_mass(None, inchi), 1), T, "Perry's Chemical Engineers' Handbook"
    if cas in miscdata.CRC_organic_data.index and (row := miscdata.CRC_organic_data.loc[cas])["rho"] > 0:
        density, celsius = crc_density(row["rho"])
        T = _ZERO_C + (CRC_C if celsius is None else celsius)
        # The table holds solids and gases too. Few solids have a refractive index there.
        is_molten = row["Tm"] < T or (math.isnan(row["Tm"]) and row["RI"] > 1)
        if is_molten and celsius is not None and not row["Tb"] < T:
            return density, T, "CRC Handbook"
    return None
