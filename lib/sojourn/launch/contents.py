"""`sojourn.launch.contents.Contents`, which the manual tells users to name in their settings."""

import pkgutil


def __getattr__(name: str) -> object:
    if name != "Contents":
        raise AttributeError(name)
    return pkgutil.resolve_name("sojourn_teach.launch.contents:Contents")
