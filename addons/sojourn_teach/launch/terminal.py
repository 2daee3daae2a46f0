"""What JupyterLab and Voilà say in the terminal: their address, how to stop, and what is wrong."""

import logging
import re
import signal
from collections.abc import Callable
from functools import partial

from jupyter_server.serverapp import ServerApp
from tornado.log import gen_log

# Jupyter logs these as warnings or worse, though every start has them or `announce` covers them.
_ROUTINE = re.compile(
    r"Notebook .* is not trusted|The websocket_ping_timeout|No web browser found"
    r"|To access the server"
)


def _demote_routine(record: logging.LogRecord) -> bool:
    if _ROUTINE.match(record.getMessage().lstrip()):
        record.levelno = logging.INFO
    return True


def quieten_log(log: logging.Logger) -> None:
    """Leave a server's routine messages to those who ask for its whole log."""
    for each in (log, gen_log):
        each.addFilter(_demote_routine)


def announce(address: str, stop: Callable[[], None]) -> None:
    """Say how to reach a running server, and have one Ctrl+C stop it, on every system."""

    def on_interrupt(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # a second would break off the tidying up
        print("\nStopping ...", flush=True)
        stop()

    signal.signal(signal.SIGINT, on_interrupt)
    print(f"If no browser opens, copy this address into one:\n\n    {address}\n")
    print("Keep this window open. To stop, press Ctrl+C here.", flush=True)


def _load_jupyter_server_extension(server: ServerApp) -> None:
    quieten_log(server.log)
    stop = partial(server.stop, from_signal=True)
    server.io_loop.add_callback(lambda: announce(server.display_url, stop))  # once it has a port
