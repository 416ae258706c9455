"""Splits text whose columns are set apart by spaces: a heading may hold spaces and a cell be left out."""

import re

import numpy as np
import pyarrow as pa

from ....schemas.units import parse_unit
from ..quantities.numbers import Mask, matches, pc

Span = tuple[int, int]

_WIDE_GAPS = r"\S+(?: \S+)*"
_TOKEN = r"""(?:"[^"]*"|[^\s(\[]|\([^()]*(?:\([^()]*\)[^()]*)*\)|\[[^\]]*\]|[(\[])+"""
_UNSURE = "its cells cannot be matched to the columns; fill in the gaps, or separate the cells by tabs"


def _spans(line: str, pattern: str) -> list[Span]:
    return [match.span() for match in re.finditer(pattern, line)]


def _headings(line: str) -> list[Span]:
    """Words, with each unit joined to the name before it: "T (K) p / MPa rho kg m-3" has three."""
    spans: list[Span] = []
    for start, end in _spans(line, _TOKEN):
        word, before = line[start:end], line[spans[-1][0] : spans[-1][1]] if spans else ""
        is_unit = len(word) > 1 and parse_unit(word, rare=False) is not None
        if before and (word[0] in "([/=" or before[-1] in "/=" or is_unit or word == "K"):
            start = spans.pop()[0]
        spans.append((start, end))
    return spans


def _placed(line: str, spans: list[Span], columns: list[Span], slack: int) -> list[str] | None:
    """Each piece under the one column that it overlaps."""
    cells = [""] * len(columns)
    for start, end in spans:
        under = [j for j, (left, right) in enumerate(columns) if start < right + slack and end > left - slack]
        if len(under) != 1 or cells[under[0]]:
            return None
        cells[under[0]] = line[start:end]
    return cells


def _text_cells(line: str, n_columns: int, columns: list[Span]) -> list[str] | None:
    ways = [_spans(line, _WIDE_GAPS), _headings(line), _spans(line, _TOKEN)]
    if all(parse_unit(line[start:end], rare=False) for start, end in ways[2]):
        del ways[1]  # a row of units, which must not be joined to each other
    for spans in ways:
        if len(spans) == n_columns:
            return [line[start:end].strip('"') for start, end in spans]
    if len(ways[0]) == 1:
        indented = columns and ways[0][0][0] >= columns[0][1]
        return ["", line] if indented else [line]
    return _placed(line, ways[0], columns, 0) or _placed(line, ways[0], columns, 2)


def _columns(full_lines: list[str], pattern: str) -> list[Span]:
    """Where each column lies, if the lines are aligned."""
    spans = np.array([_spans(line, pattern) for line in full_lines])
    left, right = spans[:, :, 0].min(axis=0), spans[:, :, 1].max(axis=0)
    return list(zip(left.tolist(), right.tolist(), strict=True)) if (right[:-1] < left[1:]).all() else []


def split_aligned(lines: pa.Array, comments: Mask) -> tuple[pa.Array, dict[int, str]]:
    """The cells of each line, and the lines whose cells could not be told apart."""
    lines = pc.replace_substring(pc.replace_substring(lines, "\t", "  "), "\r", "")
    # Joined with no-break spaces, which keep every character in its place.
    for joined in (" ± ", " +/- "):
        lines = pc.replace_substring(lines, joined, joined.replace(" ", "\u2007"))
    trimmed = pc.utf8_trim(lines, " ")
    number = r"[-+−]?(?:\d[\d.,]*|[.,]\d+)(?:[eEdD][-+]?\d+)?"
    # Two numbers side by side mark a row of data, unless a heading stands before them.
    numeric = matches(trimmed, rf"(^| ){number}([±(\x{{2007}}][^ ]*|[a-j*])? +{number}") & ~comments
    numeric &= ~matches(trimmed, r"=|^(\pL+ ?)?[/(\[]")
    wide = not matches(trimmed.filter(numeric), r"(^|  )[-+\d.,]+ [-+\d.,]+( |$)").any()
    wide = wide and bool(matches(trimmed.filter(numeric), "  ").all())
    rows = pc.split_pattern_regex(trimmed, " {2,}" if wide else " +")
    counts = pc.list_value_length(rows).to_numpy()
    if not numeric.any():
        return rows, {}
    frequency = np.bincount(counts[numeric])
    n_columns = int(np.flatnonzero(frequency >= 0.05 * numeric.sum())[-1])
    full = numeric & (counts == n_columns)
    pattern = "[^ ]+(?: [^ ]+)*" if wide else "[^ ]+"
    columns = _columns(lines.filter(full)[:2000].to_pylist(), pattern)
    odd = np.flatnonzero(~full)
    rewritten, doubts = [], {}
    for row, line in zip(odd.tolist(), lines.take(odd).to_pylist(), strict=True):
        if not line.strip():
            cells = []
        elif numeric[row]:
            cells = _placed(line, _spans(line, pattern), columns, 0)
        else:
            cells = _text_cells(line[:5000], n_columns, columns)
        if cells is None:
            cells, doubts[row] = re.findall(pattern if numeric[row] else _WIDE_GAPS, line), _UNSURE
        rewritten.append(cells)
    order = np.arange(len(lines))
    order[odd] = len(lines) + np.arange(len(odd))
    return pa.concat_arrays([rows, pa.array(rewritten, rows.type)]).take(order), doubts
