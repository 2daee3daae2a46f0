"""`explore`: sliders over a live picture. Its JavaScript is in `static/`."""
