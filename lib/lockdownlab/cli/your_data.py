"""``lockdownlab read``, ``fit``, ``forecast``, ``plan``, ``simulate`` and ``examples``."""

import argparse
import shutil
from pathlib import Path

from lockdownlab import paths
from lockdownlab.inputs import options as reading

FILES = {
    "cases": "date, place, and cases or cumulative",
    "flows": "origin, destination, commuters",
    "places": "place, population; for plan also area_km2, wage, lat, lon",
}


EDGES = "source, target[, weight]"


def register(commands: argparse._SubParsersAction) -> None:
    read = commands.add_parser("read", help="show how your files are understood, and tidy them")
    fit = commands.add_parser("fit", help="fit the commuting model to your cases and flows")
    forecast = commands.add_parser("forecast", help="estimate R and forecast your cases")
    plan = commands.add_parser("plan", help="find the optimal lockdown of your city")
    simulate = commands.add_parser("simulate", help="run epidemics on your contact graph")
    examples = commands.add_parser("examples", help="copy small example files for those commands")
    for name, columns in {**FILES, "edges": EDGES}.items():
        read.add_argument(f"--{name}", dest=f"{name}_file", metavar="F", help=columns)
    for parser in (fit, forecast, plan):
        for name, columns in FILES.items():
            needed = (parser, name) != (forecast, "flows")
            parser.add_argument(
                f"--{name}", dest=f"{name}_file", required=needed, metavar="F", help=columns
            )
        parser.add_argument(
            "--shapes", dest="shapes_file", metavar="F", help="boundaries, for maps"
        )
    fit.add_argument("--policy-date", required=True, metavar="DATE", help="first day of the policy")
    fit.add_argument("--lags", metavar="N", help="days for which a case is infectious; default: 7")
    fit.add_argument("--decay", metavar="X", help="daily decay of infectivity; default: estimated")
    add = forecast.add_argument
    add("--as-of", metavar="DATE", help="the last day to use; default: the last in the file")
    add("--weeks", metavar="N", help="how far ahead, 1 to 8; default: 2")
    add("--generation-mean", metavar="X", help="days between infections; default: 5.2 (COVID-19)")
    add("--generation-sd", metavar="X", help="their standard deviation; default: a third of that")
    add("--seen", metavar="X", help="share of infections that become cases; default: 1")
    plan.add_argument("--start", required=True, metavar="DATE", help="first day of the plan")
    plan.add_argument("--r0", metavar="X", help="default: 2.27")
    plan.add_argument("--value-of-life", metavar="X", help="in the wages' currency; default: 1e7")
    add = simulate.add_argument
    add("--edges", dest="edges_file", required=True, metavar="F", help=EDGES)
    add("--scenario", dest="scenario_file", metavar="F", help="TOML; default: no policy")
    add("--runs", metavar="N", help="default: 100")
    add("--seed", metavar="N", help="default: 0")
    reports = {"read": read, "fit": fit, "forecast": forecast, "plan": plan, "simulate": simulate}
    for kind, parser in {**reports, "": examples}.items():
        parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="where to write")
        parser.set_defaults(run=_report if kind else _examples, kind=kind)
    for parser in (fit, forecast, plan):
        reading.add_flags(parser, FILES)
    reading.add_flags(read, [*FILES, "edges"])
    reading.add_flags(simulate, ["edges"])


def _report(options: argparse.Namespace) -> None:
    from lockdownlab.errors import LockdownLabError
    from lockdownlab.rerun.report import report

    given = {
        k: v for k, v in vars(options).items() if v is not None and k not in ("run", "kind", "out")
    }
    for name, value in given.items():
        # The notebook would take an empty path to mean its example.
        if name.endswith("_file") and not (value and Path(value).exists()):
            raise LockdownLabError(f"{value or repr(value)}: no such file (--{name[:-5]})")
    if not any(name.endswith("_file") for name in given):
        raise LockdownLabError(reading.NO_FILE)
    flags = reading.checked({name: given.pop(name, None) for name in reading.FLAGS})
    report(options.kind, {**given, "reading": reading.as_flags(flags)}, options.out)


def _examples(options: argparse.Namespace) -> None:
    from lockdownlab.files import output_folder

    files = sorted((paths.PACKAGE / "your_data" / "examples").iterdir())
    with output_folder(options.out, [file.name for file in files]) as draft:
        for file in files:
            shutil.copyfile(file, draft / file.name)
    print(f"Wrote {', '.join(file.name for file in files)} to {options.out}")
