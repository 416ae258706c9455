"""What a blend's name has meant through the releases."""

from ..lookup import names_in, rows
from ..sql.connection import Connection
from ..storage.stored import literal
from .roots import Cause, Row


def definitions_of(connection: Connection, text: str) -> list[Row]:
    """The rows of all releases for the blends in a fluid's name, each with its source's path and DOI."""
    spellings = ", ".join(f"lower(trim({literal(name)}))" for name in (text, *names_in(text)))
    sources = (
        "SELECT DISTINCT ON (source_id) source_id, path, doi FROM stored.sources ORDER BY first_release DESC"
    )
    return rows(
        connection,
        f"""FROM stored.named_fluids LEFT JOIN ({sources}) USING (source_id)
        WHERE list_has_any(spellings, [{spellings}]) ORDER BY first_release, name""",
    )


def changes_in(definitions: list[Row], release: int) -> list[Cause]:
    """The blends that this release defined anew or no longer has. A reworded file is no change."""

    def meaning(row: Row) -> tuple:
        return row["name"], row["fluid_id"], row["mole_fractions"]

    def cause(row: Row, what: str) -> Cause:
        kind = "source" if row["source_id"] else "upgrade"
        return Cause(kind, row["source_id"], row["doi"], row["path"], f"{row['name']} {what}")

    old = [row for row in definitions if row["last_release"] == release - 1]
    new = [row for row in definitions if row["first_release"] == release]
    before, after = ({row["name"] for row in each} for each in (old, new))
    changed = (row for row in new if meaning(row) not in map(meaning, old))
    return [
        *(
            cause(row, "has another composition" if row["name"] in before else "is defined")
            for row in changed
        ),
        *(cause(row, "is no longer defined") for row in old if row["name"] not in after),
    ]
