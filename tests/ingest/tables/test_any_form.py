"""One table, written in random encodings, separators, units and layouts, is read right or refused."""

import csv
import io
from dataclasses import dataclass

import pytest
from hypothesis import event, given, settings
from hypothesis import strategies as st

# Toluene, computed with CoolProp: K -> MPa -> kg/m3.
DENSITIES = {
    298.15: {1: 862.95, 10: 869.77, 20: 876.80},
    323.15: {1: 839.59, 10: 847.49, 20: 855.52},
    348.15: {1: 815.73, 10: 824.95, 20: 834.17},
}
STATES = [x for T, isotherm in DENSITIES.items() for P, rho in isotherm.items() for x in (T, P, rho)]
PSI = 6894.757293

TEMPERATURES = {"K": lambda T: T, "°C": lambda T: T - 273.15, "deg F": lambda T: 1.8 * T - 459.67}
PRESSURES = {
    "MPa": lambda P: P,
    "kPa": lambda P: 1e3 * P,
    "Pa": lambda P: 1e6 * P,
    "bar": lambda P: 10 * P,
    "barg": lambda P: 10 * P - 1.01325,
    "atm": lambda P: P / 0.101325,
    "psig": lambda P: (1e6 * P - 101325) / PSI,
}
AMOUNTS = {
    "kg/m3": lambda rho: rho,
    "kg·m⁻³": lambda rho: rho,
    "g/cm³": lambda rho: rho / 1e3,
    "lb/ft3": lambda rho: rho / 16.01846337,
    "mol/L": lambda rho: rho / 92.14,
    "mol m-3": lambda rho: rho / 0.09214,
    "cm3/mol": lambda rho: 92140 / rho,
    "m3/kg": lambda rho: 1 / rho,
}
LAYOUTS = ("long", "units below", "written once", "sections", "side by side", "grid", "grid turned", "corner")


@dataclass
class Form:
    units: tuple[str, str, str]
    names: tuple[str, str, str]
    pattern: str
    case: str
    layout: str
    order: list[int]
    separator: str
    mark: str
    thousands: str
    title: bool
    footnote: bool
    encoding: str
    line_end: str

    def number(self, value, quantity):
        si = (TEMPERATURES, PRESSURES, AMOUNTS)[quantity][self.units[quantity]](value)
        text = f"{float(f'{si:.7g}'):,.10f}".rstrip("0").rstrip(".")
        return text.translate({ord("."): self.mark, ord(","): self.thousands})

    def heading(self, quantity):
        return getattr(self.pattern.format(self.names[quantity], self.units[quantity]), self.case)()

    def amount(self, value, quantity):
        return f"{self.number(value, quantity)} {self.units[quantity]}"

    def rows(self):
        n, headings = self.number, [self.heading(i) for i in range(3)]
        temperatures, pressures = list(DENSITIES), [1, 10, 20]
        long = [[n(T, 0), n(P, 1), n(DENSITIES[T][P], 2)] for T in temperatures for P in pressures]
        by_pressure = [[n(P, 1), *(n(DENSITIES[T][P], 2) for T in temperatures)] for P in pressures]
        match self.layout:
            case "sections":
                sections = [
                    [[f"T = {self.amount(T, 0)}"], *(r[1:] for r in long[3 * i : 3 * i + 3])]
                    for i, T in enumerate(temperatures)
                ]
                return [headings[1:], *(row for section in sections for row in section)]
            case "side by side":
                return [headings * 3, *(long[i] + long[i + 3] + long[i + 6] for i in range(3))]
            case "grid":
                return [headings[2:], [headings[1], *(self.amount(T, 0) for T in temperatures)], *by_pressure]
            case "corner":
                corner = f"{headings[1]} \\ {headings[0]}"
                return [headings[2:], [corner, *(n(T, 0) for T in temperatures)], *by_pressure]
            case "grid turned":
                rows = [[n(T, 0), *(n(rho, 2) for rho in DENSITIES[T].values())] for T in temperatures]
                return [headings[2:], [headings[0], *(self.amount(P, 1) for P in pressures)], *rows]
            case "written once":
                table = [headings, *(["" if i % 3 else row[0], *row[1:]] for i, row in enumerate(long))]
            case "units below":
                table = [self.names, self.units, *long]
            case _:
                table = [headings, *long]
        return [[row[i] for i in self.order] for row in table]

    def file(self):
        rows = [["Table 1. Results of run 7"], []] * self.title + self.rows()
        rows += [[], ["Standard uncertainties are u(T) = 0.02 K, u(p) = 0.05 MPa."]] * self.footnote
        out = io.StringIO()
        if self.separator == "aligned":
            out.writelines("".join(f"{cell:<44}" for cell in row).rstrip() + self.line_end for row in rows)
        else:
            csv.writer(out, delimiter=self.separator, lineterminator=self.line_end).writerows(rows)
        return out.getvalue().encode(self.encoding, "replace")


def one_of(*choices):
    return st.sampled_from(choices)


FORMS = st.builds(
    Form,
    units=st.tuples(one_of(*TEMPERATURES), one_of(*PRESSURES), one_of(*AMOUNTS)),
    names=st.tuples(
        one_of("T", "Temperature", "Sıcaklık"),
        one_of("p", "Pressure", "Tlak"),
        one_of("ρ", "Density", "Hustota"),
    ),
    pattern=one_of("{} ({})", "{} [{}]", "{}/({})", "{} / {}", "{}, {}", "{} in {}"),
    case=one_of("strip", "lower", "upper"),
    layout=one_of(*LAYOUTS),
    order=st.permutations(range(3)),
    separator=one_of(",", ";", "\t", "|", "aligned"),
    mark=one_of(".", ","),
    thousands=one_of("", "", "", ",", ".", " ", "'"),
    title=st.booleans(),
    footnote=st.booleans(),
    encoding=one_of("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "cp850"),
    line_end=one_of("\n", "\r\n", "\r"),
).filter(lambda form: form.mark != form.thousands)


@settings(max_examples=120)
@given(FORMS)
def test_any_form_gives_the_same_observations_or_a_refusal(read, form):
    result = read(form.file(), compound="toluene")
    event("refused" if result.error else "read")
    # Known names, whole characters and unmistakable numbers leave nothing to refuse.
    plain = form.encoding.startswith("utf") and not form.thousands and form.names[2] != "Hustota"
    if result.error and not (plain and form.names[0] != "Sıcaklık" and form.names[1] != "Tlak"):
        assert "\n" not in result.error
        assert "fault in pvtreg" not in result.error
    else:
        assert result.states == pytest.approx(STATES, rel=5e-5)


@settings(max_examples=50)
@given(FORMS, st.data())
def test_a_damaged_file_never_brings_the_reader_down(read, form, data):
    content = bytearray(form.file())
    for _ in range(3):
        start = data.draw(st.integers(0, len(content)))
        content[start : start + data.draw(st.integers(0, 30))] = data.draw(
            one_of(b"", b"\n", b'"', b",", b"0", b"#", b"=", b"\t\t")
        )
    assert "fault in pvtreg" not in read(bytes(content), compound="toluene").error
