"""A student's feedback, as one page that needs no other file."""

import re
from collections.abc import Mapping
from html import escape

from lockdownlab.coursework.course import Key
from lockdownlab.coursework.feedback import slip
from lockdownlab.coursework.grading import Verdict
from lockdownlab.coursework.solving import Target

STYLE = """\
body { font: 1rem/1.5 system-ui, sans-serif; max-width: 44rem; margin: 2rem auto; padding: 0 1rem;
  color: #222; background: #fff; overflow-wrap: anywhere }
section { border-left: 4px solid #d55e00; padding-left: 1rem; margin: 1.5rem 0 }
section.right { border-color: #0072b2 }
h1 { font-size: 1.5rem } h2 { font-size: 1.1rem; margin: 0 } p { margin: .4rem 0 }
pre { background: #f4f4f4; padding: .7rem; overflow-x: auto; font-size: .85rem }"""


def feedback(
    title: str,
    outcome: str,
    key: Key,
    verdicts: Mapping[int, Verdict],
    targets: Mapping[int, Target],
    hints: Mapping[str, str],
    *,
    solutions: bool,
) -> str:
    values = ", ".join(f"{name} = {value}" for name, value in key.parameters.items())
    parts = [f"<h1>{escape(title)}</h1>"]
    if verdicts:
        parts.append(f"<p><strong>{escape(outcome.replace(', marked', ''))}.</strong></p>")
        parts += [f"<p>It was run with your parameters: {escape(values)}.</p>"] * bool(values)
    else:
        parts.append(f"<p><strong>Not marked:</strong> {escape(outcome)}. Ask your lecturer.</p>")
    for number, verdict in verdicts.items():
        lines = _explained(verdict, targets[number], hints.get(str(number), ""))
        if solutions:
            lines.append(f"<p>The solution gives {targets[number].answers[0]:.6g}:</p>")
            lines.append(f"<pre>{escape(key.solutions[number])}</pre>")
        heading = escape(f"Exercise {number}: {key.titles.get(number, '')}")
        kind = "right" if verdict.right else "wrong"
        parts += [f'<section class="{kind}"><h2>{heading}</h2>', *lines, "</section>"]
    return (
        (
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
            '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
            f"<title>{escape(title)}</title>\n<style>\n{STYLE}\n</style></head><body><main>\n"
            + "\n".join(parts)
            + "\n</main></body></html>\n"
        )
        .encode(errors="replace")
        .decode()
    )


def _explained(verdict: Verdict, target: Target, hint: str) -> list[str]:
    given = verdict.given
    shown = f"{given:.6g}" if isinstance(given, float) else f"<code>{escape(given or '')}</code>"
    yours = "" if given is None else f" Your answer was {shown}."
    if verdict.right:
        return [f"<p><strong>Right.</strong>{yours}</p>"]
    lines = [f"<p><strong>No mark.</strong>{yours}</p>"]
    if not isinstance(given, float) or ";" in verdict.reason:
        lines.append(f"<p>Why: {escape(verdict.reason)}.</p>")
    advice = slip(given, target.accepts) if isinstance(given, float) else ""
    if text := f"{advice} {hint}".strip():
        coded = re.sub(r"`([^`]+)`", r"<code>\1</code>", escape(text))
        lines.append(f"<p><em>Hint.</em> {coded}</p>")
    return lines
