"""Writes the reference of the tables, at the end of docs/registry.md, from the catalogue.

python scripts/document_tables.py
"""

from pathlib import Path

from pvtreg.schemas.catalogue import TABLES, Table

PAGE = Path(__file__).resolve().parents[1] / "docs" / "registry.md"
MARK = "<!-- From here on, scripts/document_tables.py writes this page. -->"


def section(table: Table) -> str:
    key = f" Key: {', '.join(f'`{name}`' for name in table.key)}." if table.key else ""
    lines = [
        f"### `{table.name}`",
        "",
        f"{table.description}.{key}",
        "",
        "| column | type | meaning |",
        "|---|---|---|",
    ]
    for column in table.columns:
        choices = f": {', '.join(f'`{choice}`' for choice in column.choices)}" if column.choices else ""
        optional = "?" if table.allows_null(column.name) else ""
        lines.append(f"| `{column.name}` | {column.sql_type}{optional} | {column.description}{choices} |")
    return "\n".join(lines)


def page() -> str:
    written = PAGE.read_text(encoding="utf-8").partition(MARK)[0]
    return "\n\n".join([written + MARK, *map(section, TABLES.values())]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
