"""JupyterLab's server loads this, as jupyter/jupyter_server_config.json tells it to."""

from functools import partial

from jupyter_server.serverapp import ServerApp

from .terminal import announce, hush


def _load_jupyter_server_extension(server: ServerApp) -> None:
    hush(server.log)
    stop = partial(server.stop, from_signal=True)
    server.io_loop.add_callback(lambda: announce(server.display_url, stop))  # once it has a port
