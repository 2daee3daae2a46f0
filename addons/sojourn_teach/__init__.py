"""The `sojourn` command: JupyterLab, slides, the website, and setting and marking homework."""
