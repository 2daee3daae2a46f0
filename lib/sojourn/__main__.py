"""`python -m sojourn`. The command itself is an add-on."""

from sojourn_teach.command import main, parser

__all__ = ["main", "parser"]

if __name__ == "__main__":
    raise SystemExit(main())
