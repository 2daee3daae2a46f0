"""`sojourn site`: the course as static pages."""
