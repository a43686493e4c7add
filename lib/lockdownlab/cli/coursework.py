"""``lockdownlab coursework``."""

import argparse
from pathlib import Path

from lockdownlab.cli import positive


def register(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser("coursework", help="make student notebooks, or mark them")
    actions = parser.add_subparsers(required=True, metavar="ACTION")
    make = actions.add_parser("make", help="write the students' notebooks and a private key")
    make.add_argument("chapter", metavar="SLUG")
    make.add_argument("--roster", type=Path, metavar="F", help="a table with a column 'student'")
    make.add_argument("--seed", type=int, metavar="N", help="repeatable parameters; keep it secret")
    make.set_defaults(run=_make)
    mark = actions.add_parser("mark", help="run the submissions' code, and write marks.csv")
    mark.add_argument("course", type=Path, metavar="COURSE", help="the folder that make wrote")
    mark.add_argument(
        "submissions", type=Path, metavar="SUBMISSIONS", help="NAME.ipynb or NAME/*.ipynb"
    )
    mark.add_argument(
        "--timeout", type=positive, default=120, metavar="S", help="seconds a cell; default: 120"
    )
    mark.set_defaults(run=_mark)
    for action in (make, mark):
        action.add_argument("--out", type=Path, required=True, metavar="DIR", help="where to write")


def _make(options: argparse.Namespace) -> None:
    from lockdownlab.coursework.course import make

    make(options.chapter, options.roster, options.out, options.seed)


def _mark(options: argparse.Namespace) -> None:
    from lockdownlab.coursework.marking import mark

    mark(options.course, options.submissions, options.out, options.timeout)
