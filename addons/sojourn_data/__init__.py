"""Sojourn's readers of files and pasted text, and the fitting of chains to data."""
