"""Epidemics on a user's contact graph."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from lockdownlab import contact_graph as model
from lockdownlab.errors import LockdownLabError, did_you_mean
from lockdownlab.inputs import options
from lockdownlab.inputs.edges.people import person
from lockdownlab.inputs.sheet import Reading, Table
from lockdownlab.inputs.text import decode, key
from lockdownlab.scenarios import parse_scenario
from lockdownlab.your_data.analysis import Analysis
from lockdownlab.your_data.reading import read_contacts

MOST_RUNS = 100_000
COLUMNS = ["total_infected", "peak_infectious", "peak_day", "duration"]


def simulate(
    edges: Table | Any,
    scenario: model.Scenario | str | os.PathLike | None = None,
    *,
    runs: int = 100,
    seed: int = 0,
    **reading: Any,
) -> Analysis:
    """Run the model of chapter 3. The default scenario is the paper's baseline.

    ``edges`` may also be a networkx graph or a sparse matrix.

    The close contacts that policies fall back on are pruned at random from the graph, as in the
    paper; the scenario's ``close_scale`` says how hard. The table is ``runs``, with shares of the
    population from 0 to 1.
    """
    if not 1 <= runs <= MOST_RUNS or seed < 0:
        raise LockdownLabError(f"runs must be from 1 to {MOST_RUNS:,}, and the seed from 0 up")
    source = "scenario"
    if isinstance(scenario, str | os.PathLike):
        source, scenario = str(scenario), _read_scenario(Path(scenario))
    scenario = scenario or model.Scenario()
    sheet, table, names = read_contacts(edges, Reading(options.checked(reading)))
    graph = model.contacts(table, seed=seed)
    first_cases, immune = (
        _numbers(names, getattr(scenario, role), f"{source}: {role}")
        for role in ("first_cases", "immune")
    )
    numbered = replace(scenario, first_cases=first_cases, immune=immune)
    outcomes = model.replicate(graph, numbered, runs=runs, seed=seed)
    results = model.summarise(outcomes)[COLUMNS]
    if unfinished := int((results["duration"] >= scenario.days).sum()):
        sheet.notes.append(
            f"{unfinished} runs were still going when they stopped on day {scenario.days}."
        )
    # Without a policy the close contacts play no part, and are not worth drawing.
    close = graph.with_close(scenario.close_scale).close.nnz // 2 if scenario.policies else None
    summary = {
        "people": len(names),
        "contacts": graph.everyday.nnz // 2,
        "close_contacts": close,
        "runs": runs,
        "seed": seed,
        **{column: float(results[column].mean()) for column in COLUMNS},
        "notes": sheet.notes,
        "read": {"nodes": len(names), "edges": graph.everyday.nnz // 2},
    }
    return Analysis(summary, {"runs": results.reset_index()}, outcomes)


def _read_scenario(path: Path) -> model.Scenario:
    try:
        if not path.read_bytes().strip():
            raise LockdownLabError("it is empty; for no policy, give no scenario")
        return parse_scenario(
            decode(path.read_bytes())[0].replace("\r\n", "\n").replace("\r", "\n")
        )
    except OSError as error:
        raise LockdownLabError(f"{path}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise LockdownLabError(f"{path}: not text that can be read; save it as UTF-8") from None
    except LockdownLabError as error:
        raise LockdownLabError(f"{path}: {error}") from None


def _numbers(names: pd.Index, wanted: tuple, place: str) -> tuple[int, ...]:
    found = names.get_indexer(pd.Index([person(str(name)) for name in wanted], dtype=str))
    for name, number in zip(wanted, found, strict=True):
        if number < 0:
            hint = did_you_mean(key(name), names[:100_000])
            raise LockdownLabError(f"{place} names {name!r}, who is not in the edges{hint}")
    return tuple(found)
