"""Voilà, as it serves the slides."""

import html
import threading
import webbrowser
from contextlib import suppress
from functools import partial
from pathlib import Path
from urllib.parse import urlencode

from tornado.ioloop import IOLoop
from voila.app import Voila

from .terminal import announce, quieten_log


class SlideServer(Voila):
    def listen(self) -> None:
        """Serve, and print the address once the port is known. Ctrl+C then stops the loop."""
        quieten_log(self.log)
        loop = IOLoop.current()
        stop = partial(loop.add_callback_from_signal, loop.stop)
        loop.add_callback(lambda: announce(self.display_url, stop))
        super().listen()

    def launch_browser(self) -> None:
        """Open the slides with their token. Voilà leaves it out, and so asks for a password."""
        address = f"{self.connection_url}?{urlencode({'token': self.identity_provider.token})}"
        # In a private file, since other users can read a browser's command line.
        page = Path(self.connection_dir, "open.html")
        page.write_text(f'<meta http-equiv="refresh" content="0;url={html.escape(address)}">')
        with suppress(webbrowser.Error):  # there is no browser, and the address is printed
            browser = webbrowser.get(self.browser or None)
            where = page.as_uri(), self.webbrowser_open_new
            threading.Thread(target=browser.open, args=where, daemon=True).start()
