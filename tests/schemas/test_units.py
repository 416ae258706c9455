import subprocess
import sys

import pint
import pytest

from pvtreg.schemas.errors import InputError
from pvtreg.schemas.units import COMMON_UNITS, parse_quantity, parse_unit

PINT_NAMES = {
    **dict.fromkeys(("g", "gm", "gr", "grams"), "gram"),
    **dict.fromkeys(("lbm", "lbs"), "pound"),
    **dict.fromkeys(("k", "degk", "c", "degc", "celsius"), "kelvin"),
    **dict.fromkeys(("f", "degf", "fahrenheit", "r", "degr"), "rankine"),
    **dict.fromkeys(("kgmol", "kgmole"), "kmol"),
    **dict.fromkeys(("upa", "μpa"), "micropascal"),
    **{
        name.lower(): name
        for name in ("Pa", "hPa", "kPa", "MPa", "GPa", "TPa", "mmHg", "N", "J", "kJ", "W", "kK")
    },
    "ccm": "cc",
    "cuft": "ft**3",
    "usgal": "gallon",
    "bbl": "oil_barrel",
    "gmol": "mol",
    "lbmol": "mol*lb/g",
    "kp": "kgf",
    "pct": "percent",
    "h": "hour",
    "in": "inch",
}


def test_the_common_units_agree_with_pint():
    registry = pint.UnitRegistry()
    for name, (size, powers) in COMMON_UNITS.items():
        si = " * ".join(f"{unit}**{n}" for unit, n in zip(("kg", "m", "s", "K", "mol"), powers, strict=True))
        assert registry.Quantity(1, PINT_NAMES.get(name, name)).to(si).magnitude == pytest.approx(size), name


@pytest.mark.parametrize(
    ("text", "kind", "si"),
    [
        ("350K", "temperature", 350),
        ("-40 °F", "temperature", 233.15),
        ("77degC", "temperature", 350.15),
        ("25c", "temperature", 298.15),
        ("50mpa", "pressure", 5e7),
        ("1e5 Pa", "pressure", 1e5),
        ("0 psig", "pressure", 101325),
        ("2 at", "pressure", 196133),
        ("0.8 g/mL", "density", 800),
    ],
)
def test_quantities(text, kind, si):
    assert parse_quantity(text, kind) == pytest.approx(si)


@pytest.mark.parametrize(
    "text", ["50", "50 K", "MPa", "1,500 bar", "-1 bar", "5 mPa", "1e999 Pa", "5 MPa + 3", ""]
)
def test_what_is_not_plainly_a_pressure_is_refused(text):
    with pytest.raises(InputError):
        parse_quantity(text, "pressure")


def test_all_that_follows_a_slash_divides():
    assert parse_unit("kg/m s^2").kind == "pressure"
    assert parse_unit("J/mol*K").kind == "other"


def test_common_units_do_not_load_pint():
    code = "import sys, pvtreg.schemas.units as u; u.parse_quantity('5MPa', 'pressure')"
    code += "; sys.exit('pint' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
