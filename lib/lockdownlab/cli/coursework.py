"""``lockdownlab coursework``."""

import argparse
from pathlib import Path

from lockdownlab.cli import positive

ROSTER_FLAGS = {"sheet": "NAME", "encoding": "NAME"}


def register(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser("coursework", help="make student notebooks, or mark them")
    actions = parser.add_subparsers(required=True, metavar="ACTION")
    make = actions.add_parser("make", help="write the students' notebooks and a private key")
    mark = actions.add_parser("mark", help="run the submissions' code, and write the marks")
    trial = actions.add_parser("try", help="test a set of questions on many students' parameters")
    for action in (make, trial):
        action.add_argument("chapter", metavar="SET", help="a chapter's slug, or your own file")
        action.add_argument(
            "--attach",
            type=Path,
            action="append",
            default=[],
            metavar="F",
            help="a file that the questions read; may be repeated",
        )
    make.add_argument("--roster", type=Path, metavar="F", help="your platform's export, or a list")
    make.add_argument("--id-column", metavar="HEADING", help="the roster's column of ids")
    for name, form in ROSTER_FLAGS.items():
        make.add_argument(f"--roster-{name}", metavar=form, help="if a refusal asks for it")
    make.add_argument("--seed", type=int, metavar="N", help="repeatable parameters; keep it secret")
    make.set_defaults(run=_make)
    mark.add_argument("course", type=Path, metavar="COURSE", help="the folder that make wrote")
    mark.add_argument("submissions", type=Path, metavar="SUBMISSIONS", help="a zip or a folder")
    mark.add_argument(
        "--timeout", type=positive, default=120, metavar="S", help="for a statement; default: 120"
    )
    mark.add_argument("--solutions", action="store_true", help="show them on the feedback pages")
    mark.add_argument("--jobs", type=positive, metavar="N", help="students at once; default: cores")
    mark.set_defaults(run=_mark)
    for action in (make, mark):
        action.add_argument("--out", type=Path, required=True, metavar="DIR", help="where to write")
    trial.add_argument("--students", type=positive, default=30, metavar="N", help="default: 30")
    trial.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")
    trial.set_defaults(run=_try)


def _attached(options: argparse.Namespace) -> dict[str, Path]:
    from lockdownlab.errors import LockdownLabError

    for path in options.attach:
        if not path.is_file():
            raise LockdownLabError(f"{path}: no such file (--attach)")
    return {path.name: path for path in options.attach}


def _make(options: argparse.Namespace) -> None:
    from lockdownlab.coursework.making import make

    files = _attached(options)
    reading = {f"roster_{name}": getattr(options, f"roster_{name}") for name in ROSTER_FLAGS}
    make(
        options.chapter,
        options.roster,
        options.out,
        options.seed,
        options.id_column,
        files,
        reading,
    )


def _mark(options: argparse.Namespace) -> None:
    from lockdownlab.coursework.marking import mark

    folders = options.course, options.submissions, options.out
    mark(*folders, options.timeout, solutions=options.solutions, jobs=options.jobs)


def _try(options: argparse.Namespace) -> None:
    from lockdownlab.coursework import questions
    from lockdownlab.coursework.trial import try_out

    found = questions.read(questions.locate(options.chapter))
    try_out(found, options.students, options.seed, _attached(options))
