"""Laying the course out, and opening it in JupyterLab or as slides."""
