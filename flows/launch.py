"""Starts a run from the command line, and Prefect only if there is work for it."""

from importlib import import_module
from typing import Any, cast

from ..ingest.sources.sidecar import FLAGS
from ..registry.storage.writer import writing
from .planning.plan import find_changes
from .progress import report_progress
from .request import Request
from .serving.server import Server, quieten_prefect
from .summary import Summary, conclude


def flow_parameters(request: Request, workers: int | None, dask: str | None) -> dict[str, Any]:
    """The arguments of `refit`, as the plain JSON that Prefect stores."""
    return {
        "paths": [str(path) for path in request.paths],
        "registry": str(request.registry),
        "settings": request.settings and str(request.settings),
        "corrections": request.corrections and str(request.corrections),
        "flags": request.flags.get(FLAGS),
        "strict": request.strict,
        "workers": workers,
        "dask": dask,
        "settle_seconds": request.settle_seconds,
    }


def run_without_prefect(request: Request, workers: int | None = None) -> Summary:
    from .runners.local import Engine

    with writing(request.registry):
        plan = find_changes(request)
        if not plan.has_work:
            return conclude(plan, plan.previous, set(plan.held))
        from .pipeline import run_pipeline

        with Engine(workers) as engine:
            return run_pipeline(request, engine)


def _load_readers() -> None:
    """What most runs need next, loaded while they would only wait for the server."""
    from ..compounds.identity import identify
    from ..registry.loading import described_compounds

    for module in ("ingest.batch", "ingest.tables.reader", "registry.audit.scorecard"):
        import_module(f"...{module}", __name__)
    described_compounds([identify("toluene")])


def run_with_prefect(request: Request, workers: int | None = None, dask: str | None = None) -> Summary:
    """The server starts while the files are looked through; the flow then finds that work done."""
    quieten_prefect()
    server = Server()
    with writing(request.registry):
        plan = find_changes(request, on_new=server.start)
        if not plan.has_work:
            return conclude(plan, plan.previous, set(plan.held))
        report_progress("Starting Prefect")
        server.start()
        from .flow import refit

        if not server.own_api_url:
            _load_readers()
        with server.in_use():
            return cast(Summary, refit(**flow_parameters(request, workers, dask)))
