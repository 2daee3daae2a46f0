"""The workbench in a notebook: the calls that open it, its widget, and its page's script."""
