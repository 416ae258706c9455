"""The process of Prefect's server. It ends when its standard input closes, as it does if its parent dies."""

import os
import socket
import sys
import threading
import time

_GRACE_SECONDS = 5


def _stop_with_parent(servers: list) -> None:
    sys.stdin.buffer.read()
    if servers and servers[0].started:
        servers[0].should_exit = True
        time.sleep(_GRACE_SECONDS)
    os._exit(0)


def main(descriptor: int) -> None:
    servers: list = []
    threading.Thread(target=_stop_with_parent, args=(servers,), daemon=True).start()
    import uvicorn
    from prefect.server.api.server import create_app
    from prefect.settings import get_current_settings

    app = create_app(ephemeral=not get_current_settings().server.ui.enabled, final=True)
    servers.append(uvicorn.Server(uvicorn.Config(app, log_level="error", timeout_graceful_shutdown=1)))
    servers[0].run([socket.socket(fileno=descriptor)])
    os._exit(0)


if __name__ == "__main__":
    main(int(sys.argv[1]))
