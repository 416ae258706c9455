"""Runs `prefect server start` until standard input closes, as it does if the parent dies."""

import os
import runpy
import signal
import socket
import sys
import threading
import time
from pathlib import Path

from filelock import BaseFileLock, FileLock

from ...schemas.garbage import collect_rarely

_GRACE_SECONDS = 5


def _stop_with_parent(pipe: int, listening: threading.Event) -> None:
    os.read(pipe, 1)
    if listening.is_set():
        signal.raise_signal(signal.SIGINT)  # so that it records the last events
        time.sleep(_GRACE_SECONDS)
    os._exit(0)


def _note_the_start(port: int, unfinished: Path, lock: BaseFileLock, listening: threading.Event) -> None:
    """The server listens only when its database is ready."""
    while not listening.wait(0.05):
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                listening.set()
    unfinished.unlink(missing_ok=True)
    lock.release()


def main(port: int, options: list[str]) -> None:
    # On Windows a thread that waits on standard input itself would block the loading of libraries.
    pipe, listening = os.dup(0), threading.Event()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    threading.Thread(target=_stop_with_parent, args=(pipe, listening), daemon=True).start()

    # Prefect cannot open a half-made database again, so one server starts at a time and marks its work.
    home = Path(os.environ["PREFECT_HOME"])
    unfinished, lock = home / "pvtreg.unfinished", FileLock(home / "pvtreg.lock", thread_local=False)
    lock.acquire()
    for file in list(home.glob("prefect.db*")) if unfinished.exists() else ():
        file.replace(home / f"abandoned-{file.name}")
    if not (home / "prefect.db").exists():
        unfinished.touch()
    threading.Thread(target=_note_the_start, args=(port, unfinished, lock, listening), daemon=True).start()

    collect_rarely()
    sys.argv = ["prefect", "server", "start", "--host", "127.0.0.1", "--port", str(port), *options]
    try:
        runpy.run_module("prefect", run_name="__main__")
    finally:
        if listening.is_set():
            os._exit(0)  # unloading Prefect would keep the parent waiting


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2:])
