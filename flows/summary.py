"""What a run did, for the terminal and for Prefect."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..schemas.text import printable

_LINES_SHOWN = 5
_ITEMS_SHOWN = 100
_CORRECTIONS_SHOWN = 3
_CURABLE = "These data sets are judged wrong. If the reason given is true, add this to corrections.toml:"
_SCORES = {
    "answered_pct": "answered",
    "median_deviation_pct": "median deviation",
    "within_0_2_pct": "within 0.2 %",
    "within_1_pct": "within 1 %",
    "band_held_pct": "95 % band held",
}


@dataclass(frozen=True)
class Summary:
    """What a run did. `release` is the latest, whether or not this run `published` it; 0 if none."""

    registry: Path
    release: int
    published: bool
    figures: dict[str, str] = field(default_factory=dict)
    drift: list[str] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)  # one for each file that could not be read
    warnings: list[str] = field(default_factory=list)
    waiting: list[str] = field(default_factory=list)  # files that were still being written
    failures: list[str] = field(default_factory=list)  # one for each fluid that a stage could not compute
    scorecard: list[dict[str, Any]] = field(default_factory=list)  # this release's rows, with "all" last
    corrections: list[str] = field(default_factory=list)  # in TOML, to be pasted into a corrections file
    added: list[str] = field(default_factory=list)  # the paths of the sources that were read
    doubts: list[dict[str, Any]] = field(default_factory=list)  # data sets that are newly held or suspect
    new_refusals: list[str] = field(default_factory=list)  # those of `refusals` that no earlier run met
    would_publish: bool = False  # after a dry run
    misses: list[dict[str, Any]] = field(default_factory=list)  # the rows that this release added or settled

    @property
    def held(self) -> list[str]:
        return [_doubt_line(row) for row in self.doubts if row["status"]]

    @property
    def suspect(self) -> list[str]:
        return [_doubt_line(row) for row in self.doubts if not row["status"]]

    @property
    def headline(self) -> str:
        if self.would_publish:
            return f"Dry run: this would be release {self.release + 1} in {self.registry}"
        if self.published:
            return f"Published release {self.release} in {self.registry}"
        if self.release:
            nothing = "Nothing was published" if self.failures else "Nothing new"
            return f"{nothing}: release {self.release} in {self.registry} stands"
        return f"No data were found, so {self.registry} has no release yet"

    def as_lines(self) -> list[str]:
        lines = [f"{self.headline}.", *(f"  {name:<8} {value}" for name, value in self.figures.items())]
        lists = {"held": self.held, "suspect": self.suspect, "drift": self.drift}
        count = _ITEMS_SHOWN if self.would_publish else _LINES_SHOWN
        for title, items in (({"added": self.added} if self.would_publish else {}) | lists).items():
            lines += [
                f"  {'' if place else title:<8} {line}" for place, line in enumerate(abridged(items, count))
            ]
        if self.doubts and self.published:
            lines += [f"`pvtreg review{'' if self.held else ' --all'}` has the evidence, and any cure."]
        if self.corrections:
            lines += ["", _CURABLE, "", *self._to_paste(_CORRECTIONS_SHOWN), ""]
        return lines

    def _to_paste(self, count: int) -> list[str]:
        shown = self.corrections[:count]
        if left := len(self.corrections) - len(shown):
            shown += [f"# and {left:,} more; the table suspect_sources has them all"]
        return "\n\n".join(shown).splitlines()

    def as_markdown(self) -> str:
        lines = [f"# {_inert(self.headline)}", ""]
        lines += [f"- **{name}**: {_inert(value)}" for name, value in self.figures.items()]
        if self.scorecard:
            lines += ["", "## Scorecard", "", *_scorecard_table(self.scorecard)]
        if self.misses:
            lines += ["", "## Worst misses", "", *_misses_table(self.misses)]
        if self.corrections:
            lines += ["", "## Corrections", "", _CURABLE, ""]
            lines += [f"    {line}" for line in self._to_paste(_ITEMS_SHOWN)]
        lists = {
            "Held for review": self.held,
            "Suspect": self.suspect,
            "Drift": self.drift,
            "Refused": self.refusals,
            "Failed": self.failures,
            "Warnings": self.warnings,
        }
        for title, items in lists.items():
            if items:
                lines += [
                    "",
                    f"## {title}",
                    "",
                    *(f"- {_inert(item)}" for item in abridged(items, _ITEMS_SHOWN)),
                ]
        return "\n".join(lines)


def _doubt_line(row: dict[str, Any]) -> str:
    cause = f" Likely cause: {row['likely_cause']}." if row["likely_cause"] else ""
    return printable(f"{row['path']}, {row['name']}: {row['evidence'].rstrip('.')}.{cause}")


def abridged(items: list[str], count: int) -> list[str]:
    return items if len(items) <= count else [*items[:count], f"and {len(items) - count:,} more"]


def _inert(text: str) -> str:
    """Names and paths are users' text, and must not turn into links or markup."""
    return re.sub(r"([\\`*_\[\]<>|&!#~])", r"\\\1", " ".join(text.split()))


def percent(value: float | None) -> str:
    return "" if value is None else f"{value:.3g} %"


def _table(headings: list[str], cells: list[list[str]]) -> list[str]:
    return [f"| {' | '.join(row)} |" for row in (headings, ["---"] * len(headings), *cells)]


def _scorecard_table(scorecard: list[dict[str, Any]]) -> list[str]:
    cells = [[r["question"], f"{r['n_sets']:,}", *(percent(r[name]) for name in _SCORES)] for r in scorecard]
    return _table(["question", "data sets", *_SCORES.values()], cells)


def _misses_table(misses: list[dict[str, Any]]) -> list[str]:
    cells = [
        [
            str(row["release"]),
            _inert(row["name"]),
            _inert(row["doi"] or row["path"]),
            f"{row['density_kg_m3']:.6g}",
            f"{row['answer_kg_m3']:.6g}",
            percent(row["deviation_pct"]),
            row["outcome"],
            _inert(", ".join(row["later_sources"] or ())),
        ]
        for row in misses[:_ITEMS_SHOWN]
    ]
    headings = ["release", "fluid", "source", "measured, kg/m³", "answered, kg/m³", "off by", "who was right"]
    more = ["", f"The table misses has {len(misses) - len(cells):,} more."] * (len(misses) > len(cells))
    return [*_table([*headings, "according to"], cells), *more]
