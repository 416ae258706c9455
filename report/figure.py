"""One fluid's figure, as an image or as a page that stands alone. Light to import."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ..schemas.errors import InputError

if TYPE_CHECKING:
    from ..registry.sql.connection import Connection

IMAGES = (".png", ".svg", ".pdf")


def check_ending(out: Path, endings: Sequence[str] = (*IMAGES, ".html")) -> None:
    """Refuses, before any work is done, a place where no figure can be written."""
    if out.suffix.lower() not in endings:
        raise InputError(f"{out}: a figure's name must end in {', '.join(endings[:-1])} or {endings[-1]}.")
    if out.is_dir():
        raise InputError(f"{out} is a folder. Give the name of a file for the figure.")


def _image(connection: "Connection", fluid_id: str, fit_id: str | None, ending: str) -> bytes:
    from .plots.drawing import draw
    from .plots.fluid_views import FluidViews
    from .records import read_records

    (record,) = read_records(connection, [fluid_id])
    view = FluidViews(record).first(fit_id)
    if not (view and view.plots):
        raise InputError(f"{record.about['name']} has no data and no curve to plot.")
    return draw(record.about["name"], view, ending)


def write_scorecard(connection: "Connection", out: Path, years: Mapping[int, int] | None = None) -> None:
    """The overview's chart of `scorecard`, as an image: against releases, or against the `years` of them."""
    from ..registry.lookup import rows
    from .plots.drawing import draw
    from .plots.scorecard import scorecard_view

    check_ending(out, IMAGES)
    if not (view := scorecard_view(rows(connection, "FROM scorecard"), years)):
        raise InputError(
            "The scorecard is empty: no release after the first brought measured liquid densities."
        )
    out.parent.mkdir(parents=True, exist_ok=True)
    out.write_bytes(draw("Scorecard", view, out.suffix.lower()[1:]))


def write_figure(connection: "Connection", fluid_id: str, out: Path, fit_id: str | None = None) -> None:
    """Of this fit, else of the best one that has data. It reads only the tables of one release."""
    check_ending(out)
    if out.suffix.lower() == ".html":
        from .pages.fluid import fluid_pages

        ((_, page),) = fluid_pages(connection, [fluid_id], False, fit_id)
        content = page.encode()
    else:
        content = _image(connection, fluid_id, fit_id, out.suffix.lower()[1:])
    out.parent.mkdir(parents=True, exist_ok=True)
    out.write_bytes(content)
