"""Prints tables. Data go to standard output, and everything else to standard error."""

import sys
from collections.abc import Iterable, Sequence
from typing import Any

from ..schemas.text import as_json, plain, write_csv


def tell(message: str) -> None:
    print(message, file=sys.stderr)


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.0f}" if 1e6 <= abs(value) < 1e11 else f"{value:.6g}"
    if isinstance(value, list):
        return f"[{', '.join(map(_cell, value))}]"
    # Control characters in a user's text would break the layout, or drive the terminal.
    return "".join(character if character.isprintable() else " " for character in str(value))


def _print_aligned(columns: Sequence[str], rows: list[list[Any]]) -> None:
    cells = [[_cell(value) for value in row] for row in rows]
    widths = [max([len(name), *(len(row[i]) for row in cells)]) for i, name in enumerate(columns)]
    numeric = [any(type(row[i]) in (int, float) for row in rows) for i in range(len(columns))]
    for line in (columns, ["-" * width for width in widths], *cells):
        padded = zip(line, widths, numeric, strict=True)
        print("  ".join(text.rjust(w) if right else text.ljust(w) for text, w, right in padded).rstrip())


def print_table(columns: Sequence[str], rows: Iterable[Sequence[Any]], style: str = "table") -> None:
    """`style` is the value of --format. Only "table" rounds."""
    if style == "csv":
        write_csv(sys.stdout, columns, rows)
    elif style == "json":
        print(as_json([dict(zip(columns, row, strict=True)) for row in rows]))
    else:
        _print_aligned(columns, [plain(tuple(row)) for row in rows])
