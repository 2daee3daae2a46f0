"""The course as a static website, whose explorers need no kernel."""
