"""The check that a student runs. It knows the answer only roughly, and only as a digest."""

import hashlib
import math
from collections.abc import Callable
from typing import Any

STEP = 0.02  # in the logarithm of the answer
# A search through the check finds the answer's bucket. Only a tenth of that earns the mark.
STEP_PER_TOLERANCE = 20


def as_number(value: Any) -> float | None:
    """The one finite number that ``value`` holds: in an array, a fraction or a text too."""
    try:
        if hasattr(value, "shape") and hasattr(value, "size") and value.size == 1:
            value = getattr(value, "values", value).item()
        elif isinstance(value, list | tuple) and len(value) == 1:
            value = value[0]
        if isinstance(value, complex) and abs(value.imag) <= 1e-9 * abs(value.real):
            value = value.real  # as an eigenvalue comes
        number = math.nan if isinstance(value, complex) else float(value)
    except Exception:  # it may be an object of any class
        return None
    return number if math.isfinite(number) else None


def _digest(sign: float, bucket: int) -> str:
    return hashlib.sha256(f"{sign:+.0f} {bucket}".encode()).hexdigest()[:12]


def _place(value: float, step: float) -> tuple[float, int]:
    return math.copysign(1, value), round(math.log(min(abs(value), 1e300) or 1e-300) / step)


def digest(answer: float, tolerance: float) -> str:
    least = min(max(STEP, STEP_PER_TOLERANCE * tolerance / (abs(answer) or 1)), 20)
    # Only a few widths occur, since an exact one would tell the answer's size.
    step = round(STEP * 2 ** (math.ceil(2 * math.log2(least / STEP) - 0.01) / 2), 3)
    return f"{_digest(*_place(answer, step))}:{step}"


def slip(number: float, is_near: Callable[[float], bool]) -> str:
    """Advice, if a wrong number is a common slip away from the answer."""
    slips = {
        "Check the sign.": -number,
        "Give a share, not a percentage.": number / 100,
        "Give a percentage, not a share.": number * 100,
    }
    return next((advice for advice, meant in slips.items() if is_near(meant)), "")


def check(value: object, expected: str) -> None:
    """Say whether ``value`` is near the answer, and if not, what may be wrong."""
    number = as_number(value)
    if number is None:
        raise AssertionError(f"The answer must be one finite number, and this is {value!r}.")
    expected, _, width = expected.partition(":")
    step = float(width or STEP)

    # The answer may lie at its bucket's edge. The first release's checks allowed a bucket more.
    margin = 1.5 * step / STEP_PER_TOLERANCE if width else step

    def near(guess: float, reach: float = margin) -> bool:
        (sign, low), (_, high) = (_place(guess * math.exp(r), step) for r in (-reach, reach))
        return any(_digest(sign, bucket) == expected for bucket in range(low, high + 1))

    if near(number):
        if step >= 0.25:
            print("That is of the right size. This check cannot tell more.")
        else:
            within = math.expm1(step + margin)
            print(f"That looks right, to within {within:.0%}. The marking is far stricter.")
        return
    advice = slip(number, near) or (
        "You are within a factor of two."
        if step < 0.25 and near(number, math.log(2) - step)
        else "Did you use the parameters at the top of this notebook?"
    )
    raise AssertionError(f"Not yet. {advice}")
