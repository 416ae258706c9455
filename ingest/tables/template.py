"""The sidecar that a refused table needs, for its owner to fill in."""

import json
from functools import partial
from typing import Any

from ..sources.sidecar import ALONE, BLENDS, FLAGS, HINTS

_OWN_FLUID = """
# For a fluid of your own, such as an oil, also fill these in and remove the #:
# [[fluid]]
# name = ""
# molar_mass = ""  # if it is known, as in "200 g/mol\""""
_ALWAYS = ("compound", "pressure", "origin", "citation", "doi", "licence")


def _lines(entries: dict[str, Any], quote: bool) -> list[str]:
    toml = partial(json.dumps, ensure_ascii=False)
    hints = {key: f"  # {hint}" for key, hint in HINTS.items() if not quote}
    return [f"{toml(k) if quote else k} = {toml(value)}{hints.get(k, '')}" for k, value in entries.items()]


def sidecar_template(wanted: dict[str, Any], options: dict[str, Any]) -> str:
    """All that was said so far stays in it. What is left empty counts as not said."""
    flags = options.get(FLAGS, {})
    said = flags | {key: value for key, value in options.items() if key not in (FLAGS, BLENDS)}
    entries = dict.fromkeys(_ALWAYS, "") | wanted | said
    lines = _lines({k: v for k, v in entries.items() if k not in ("columns", "units", "fluid", ALONE)}, False)
    for section in ("columns", "units"):
        if pairs := wanted.get(section, {}) | flags.get(section, {}) | options.get(section, {}):
            lines += ["", f"[{section}]  # {HINTS[section]}", *_lines(pairs, True)]
    lines += [line for fluid in said.get("fluid", ()) for line in ("", "[[fluid]]", *_lines(fluid, False))]
    return "\n".join(lines + [_OWN_FLUID] * ("compound" in wanted and "fluid" not in said))
