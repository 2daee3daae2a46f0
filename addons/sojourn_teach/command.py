"""The `sojourn` command."""

import argparse
import importlib.util
import io
import sys
from pathlib import Path

from sojourn import __version__
from sojourn.errors import ModelError
from sojourn_tutor.exercises import course


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser("sojourn", description="A course on Markov chains and queues.")
    commands = top.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)

    init = command("init", "Copy the course into a folder. Changed files are never overwritten.")
    init.add_argument("folder", metavar="DIR", type=Path)
    init.add_argument("--solutions", action="store_true", help="copy solutions/ too")

    start = command("start", "Open the course in JupyterLab, which gets any other flags.")
    where = "default: here if the course is here, or else ./sojourn-course"
    start.add_argument("folder", metavar="DIR", type=Path, nargs="?", help=where)
    start.add_argument("--no-wake", action="store_true", help="run no cell until the reader does")

    present = command("present", "Show a chapter as slides. Voilà gets any other flags.")
    present.add_argument("chapter", metavar="CHAPTER", help="its number, name or path")
    present.add_argument("--pdf", metavar="FILE", type=Path, help="write a handout, and stop")

    site = command("site", "Build the course as a static website.")
    site.add_argument(
        "folder", metavar="DIR", type=Path, nargs="?", default=Path("site"), help="default: ./site"
    )
    site.add_argument(
        "--settings", metavar="N", type=int, default=1000, help="for one explorer (default 1000)"
    )
    site.add_argument("--repository", metavar="URL", default="", help="to link from each page")

    grade = command("grade", "Mark homework. Without bubblewrap, notebooks run with your rights.")
    release = command("release", "Prove a set's solutions, and make the students' copy.")
    for subcommand in (grade, release):
        subcommand.add_argument("set", metavar="SET", help="the set's number, name or path")
    grade.add_argument("submissions", metavar="SUBMISSIONS", type=Path, help="a folder or a zip")
    grade.add_argument("--out", metavar="DIR", type=Path, required=True, help="for the results")
    grade.add_argument("--timeout", type=int, default=20, help="seconds for one cell (default 20)")
    grade.add_argument("--memory", type=int, default=2000, help="MB for one file (default 2000)")
    grade.add_argument(
        "--roster", metavar="FILE", type=Path, help="the platform's export of its gradebook"
    )
    grade.add_argument("--column", metavar="NAME", help="the roster's column for these grades")
    grade.add_argument(
        "--encoding", metavar="NAME", help="of CSV files that are not Unicode, such as cp1250"
    )
    grade.add_argument("--again", action="store_true", help="run every notebook, changed or not")
    grade.add_argument("--confined", action="store_true", help="refuse to run without bubblewrap")
    release.add_argument("--gradescope", action="store_true", help="write an autograder zip too")
    for each in (top, *commands.choices.values()):
        each.add_argument("--version", action="version", version=f"sojourn {__version__}")
    return top


def _require_packages(*packages: str) -> None:
    missing = [name for name in packages if not importlib.util.find_spec(name)]
    if missing:
        raise ModelError(
            f"This needs {' and '.join(missing)}, which students do without: "
            f"pip install {' '.join(missing)}"
        )


def _release(path: Path, for_gradescope: bool) -> None:
    _require_packages("nbgrader")
    from .sets.gradescope import write_autograder
    from .sets.release import release

    is_packaged = course.ROOT.name == "_course" and path.is_relative_to(course.ROOT)
    print(release(path, (Path.cwd() if is_packaged else path.parents[2]) / "exercises"))
    if for_gradescope:
        write_autograder(path, target := Path.cwd() / f"{path.stem}-autograder.zip")
        print(f"Wrote {target}, which holds the solutions. Give it only to Gradescope.")


def _grade(arguments: argparse.Namespace) -> None:
    from .grade import Options, grade
    from .running.marker import Limits

    solution = course.find(arguments.set, "solutions")
    if solution.is_relative_to(course.ROOT) and not Path.cwd().is_relative_to(course.ROOT):
        print("Using the set that comes with Sojourn. For one of your own, give its path.")
    options = Options(
        solution=solution,
        submissions=arguments.submissions,
        out=arguments.out,
        limits=Limits(arguments.timeout, arguments.memory),
        roster=arguments.roster,
        column=arguments.column,
        encoding=arguments.encoding,
        again=arguments.again,
        confined=arguments.confined,
    )
    print(grade(options))


def _run(arguments: argparse.Namespace, flags: list[str]) -> None:
    """Run one command. Each imports only what it needs, as some of that is slow or optional."""
    match arguments.command:
        case "init":
            from .launch.course_copy import copy_course

            print(copy_course(arguments.folder, arguments.solutions))
        case "start":
            from .launch.course_copy import open_lab

            open_lab(arguments.folder, flags, not arguments.no_wake)
        case "present" if arguments.pdf:
            _require_packages("playwright")
            from .launch.handout import write_handout

            print(write_handout(course.find(arguments.chapter, "notebooks"), arguments.pdf, flags))
        case "present":
            from .launch.slides import present

            present(course.find(arguments.chapter, "notebooks"), flags)
        case "site":
            _require_packages("ziamath")
            from .website.build import build

            print(build(arguments.folder, arguments.settings, arguments.repository))
        case "release":
            _release(course.find(arguments.set, "solutions"), arguments.gradescope)
        case "grade":
            _grade(arguments)


def main(argv: list[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a name that cannot be shown is no failure
    given, top = sys.argv[1:] if argv is None else argv, parser()
    passed_on: list[str] = []
    if given[:1] == ["start"] and not {"-h", "--help", "--version"} & set(given):
        # Otherwise the 9000 in `start --port 9000` would be taken for the folder.
        own = ["--no-wake"] if "--no-wake" in given else []
        given = [word for word in given if word not in own]
        own_count = 2 if given[1:] and not given[1].startswith("-") else 1
        given, passed_on = given[:own_count] + own, given[own_count:]
    arguments, flags = top.parse_known_args(given)
    if flags and arguments.command != "present":
        top.error(f"unrecognized arguments: {' '.join(flags)}")
    if not arguments.command:
        top.print_help()
    try:
        _run(arguments, passed_on + flags)
    except (ModelError, OSError) as fault:
        print(f"sojourn: {fault}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("\nInterrupted.", file=sys.stderr)
        if arguments.command == "grade":
            command = "Without --again, the same" if arguments.again else "The same"
            print(f"{command} command will carry on from here.", file=sys.stderr)
        return 130
    return 0
