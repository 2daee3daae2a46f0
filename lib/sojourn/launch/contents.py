"""`sojourn.launch.contents.Contents`, which the manual tells users to name in their settings."""

import pkgutil

Contents = pkgutil.resolve_name("sojourn_teach.launch.contents:Contents")
