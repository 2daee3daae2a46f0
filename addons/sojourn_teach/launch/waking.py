"""The server's answer to the JupyterLab extension: which of a notebook's cells may run unasked."""

import pkgutil
from collections.abc import Sequence
from pathlib import Path
from typing import TypedDict

from jupyter_server.base.handlers import APIHandler
from jupyter_server.serverapp import ServerApp
from jupyter_server.utils import to_os_path, url_path_join
from tornado import web

from .chapters import own_cells, released
from .contents import Contents


class Verdict(TypedDict):
    """`own` has, for each cell that may run, whether it is live. `reason` is why the rest wait."""

    wakes: bool
    is_chapter: bool
    own: list[bool]
    reason: str


def verdict(path: Path, sources: Sequence[str], wakes: bool = True) -> Verdict:
    """Return what to do with a notebook that has these code cells."""
    chapter = released(path)
    own, is_chapter = own_cells(chapter, sources) if chapter else [], chapter is not None
    reason = "This notebook does not run by itself."
    if is_chapter:
        reason = f"This chapter differs from the installed one, from code cell {len(own) + 1} on."
    # Python looks in the notebook's folder first, so `import numpy` could run anything there.
    if own and (beside := next(iter(pkgutil.iter_modules([str(path.parent)])), None)):
        own, reason = [], f"This chapter has not been run, since it could import “{beside.name}”."
    return Verdict(wakes=wakes, is_chapter=is_chapter, own=own if wakes else [], reason=reason)


class Waking(APIHandler):
    @web.authenticated
    def post(self) -> None:
        asked, contents = self.get_json_body() or {}, self.contents_manager
        assert isinstance(contents, Contents)
        path = Path(to_os_path(asked["path"], contents.root_dir))
        self.finish(dict(verdict(path, asked["sources"], contents.wakes)))


def _load_jupyter_server_extension(server: ServerApp) -> None:
    server.web_app.add_handlers(".*$", [(url_path_join(server.base_url, "sojourn/waking"), Waking)])
