"""A described fit in words, as labelled lines of text."""

import textwrap
from collections.abc import Sequence

from ...answers.substance import DENSE_CAUTION, estimate_caution
from ...models.catalogue import MODELS
from ...models.method import METHOD
from .description import Facts

Lines = list[tuple[str, str]]  # each a label and its text


def sources(facts: Facts) -> Lines:
    """What to cite for a fit and for those that it builds on, each once."""
    lines = []
    for fit in (facts, *facts["builds_on"]):
        label = "Data" if fit is facts else "Data of a part"
        lines += [
            (label, (s["citation"] or f"source {s['source_id']}") + (f" doi:{s['doi']}" if s["doi"] else ""))
            for s in fit["citations"]
        ]
        lines += [("Constants", constant["reference"]) for constant in fit["constants_from"]]
    labels = {text: label for label, text in reversed(lines)}
    return [(labels[text], " ".join(text.split())) for text in dict.fromkeys(text for _, text in lines)]


def _made_from(facts: Facts) -> str:
    data = f", {'to' if facts['kind'] == 'fitted' else 'compared with'} {facts['origin']} data"
    return f"{facts['model']}, {facts['kind'].replace('_', ' ')}{data * bool(facts['origin'])}"


def estimate_warning(facts: Facts) -> str | None:
    if facts["basis"] != "estimated":
        return None
    if MODELS[facts["model"]].mixes_surfaces:
        return DENSE_CAUTION
    if MODELS[facts["model"]].is_predictive:
        return f"predicted by {facts['model']}, a general equation of state, and not fitted to data"
    return estimate_caution(len(facts["components"]))


def _by_component(facts: Facts, values: Sequence[str]) -> str:
    return ", ".join(f"{c['name']} {value}" for c, value in zip(facts["components"], values, strict=True))


def _ranges(facts: Facts) -> list[tuple[str, str | None]]:
    domain = facts["domain"]
    ends = zip(domain.get("mole_fractions_min", ()), domain.get("mole_fractions_max", ()), strict=True)
    fractions = [f"{least:.6g} to {most:.6g}" for least, most in ends]
    varies = fractions and MODELS[facts["model"]].has_mixing_rules
    where = "where it is one phase" if MODELS[facts["model"]].mixes_surfaces else "above the bubble pressure"
    unboiled = f", {where}" * bool(facts["builds_on"])
    return [
        (
            "Range",
            f"{domain['t_min_k']:.5g} to {domain['t_max_k']:.5g} K, {domain['p_min_pa'] / 1e6:.4g} to "
            f"{domain['p_max_pa'] / 1e6:.4g} MPa at the widest; valid only within the domain{unboiled}",
        ),
        ("Range of mole fractions", _by_component(facts, fractions) if varies else None),
    ]


def _at_check_point(facts: Facts) -> Lines:
    if not (check := facts["check_point"]):
        return []
    x, u = check["mole_fractions"], 100 * check["density_u_kg_m3"] / check["density_kg_m3"]
    state = f"T = {check['temperature_k']:.12g} K and P = {check['pressure_pa']:.12g} Pa"
    state += f", with mole fractions {_by_component(facts, [f'{each:.12g}' for each in x])}" if x else ""
    largest = facts.get("largest_uncertainty_pct", 0)
    elsewhere = f", and up to {largest:.3g} % elsewhere in the domain" * (largest > 0)
    if largest > 100 * METHOD.most_uncertainty:
        elsewhere += f"; the registry gives no density where it exceeds {METHOD.most_uncertainty:.0%}"
    return [
        ("Check point", f"rho = {check['density_kg_m3']:.10g} kg/m3 at {state}"),
        ("Standard uncertainty", f"{u:.2g} % at the check point{elsewhere}" * bool(u > 0)),
    ]


def notes(facts: Facts) -> Lines:
    """All but the coefficients, the domain's knots and the sources."""
    x, parts, components = facts["mole_fractions"], facts["builds_on"], facts["components"]
    release = f", in release {facts['release']}" if facts["release"] else ""
    lines = [
        ("Fluid", f"{facts['name']} ({facts['fluid_id']})"),
        ("ESTIMATE", estimate_warning(facts)),
        ("Components", parts and ", ".join(f"{i} is {c['name']}" for i, c in enumerate(components, 1))),
        ("Mole fractions", x and _by_component(facts, [f"{fraction:.6g}" for fraction in x])),
        ("Model", _made_from(facts)),
        ("Fit", (facts["fit_id"] or "put together from the fits of its parts") + release),
        ("Equation", facts["equation"]),
        ("Units", ", ".join(f"{symbol} in {unit}" for symbol, unit in facts["units"].items())),
        *_ranges(facts),
        *(
            (
                f"Deviation in {d['property'].replace('_', ' ')}",
                f"AAD {d['aad_pct']:.3g} % on {d['n_points']} points",
            )
            for d in facts["deviations"]
            if d["n_points"]
        ),
        *_at_check_point(facts),
        ("Note", facts["note"]),
        ("Reference", facts["reference"]),
        *((f"Part {i}", f"{p['name']}: {_made_from(p)}; fit {p['fit_id']}") for i, p in enumerate(parts, 1)),
        *(
            ("Equation of a part", text)
            for text in sorted({p["equation"] for p in parts} - {facts["equation"]})
        ),
    ]
    return [(label, " ".join(text.split())) for label, text in lines if text]


def _as_comment(title: str, lines: Lines, mark: str, width: int) -> str:
    """Users' text stays in the comment, and off its first two lines, where it could declare an encoding."""
    printable = (
        "".join(filter(str.isprintable, " ".join(f"{label}: {text}".split()))) for label, text in lines
    )
    room = width - len(mark) - 1
    wrapped = (part for line in printable for part in textwrap.wrap(line, room, subsequent_indent="    "))
    return "\n".join(f"{mark} {line}".rstrip() for line in (title, "", *wrapped)) + "\n"


def with_comments(body: str, about: Lines, cited: Lines, mark: str = "#", width: int = 110) -> str:
    """The sources come last, since there may be hundreds."""
    title = "Exported by pvtreg." + " The sources to cite are at the end." * bool(cited)
    ending = [_as_comment("Sources to cite", cited, mark, width)] if cited else []
    return "\n".join([_as_comment(title, about, mark, width), body, *ending])
