"""The check that a student runs. It knows the answer only roughly, and only as a digest."""

import hashlib
import math
from numbers import Real

STEP = 0.02  # in the logarithm of the answer


def _digest(sign: float, bucket: int) -> str:
    return hashlib.sha256(f"{sign:+.0f} {bucket}".encode()).hexdigest()[:12]


def _place(value: float) -> tuple[float, int]:
    return math.copysign(1, value), round(math.log(abs(value) or 1e-300) / STEP)


def digest(answer: float) -> str:
    return _digest(*_place(answer))


def check(value: object, expected: str) -> None:
    """Say whether ``value`` is within about 3% of the answer, and if not, what may be wrong."""
    if not isinstance(value, Real) or not math.isfinite(value):
        raise AssertionError(f"The answer must be one finite number, and this is {value!r}.")

    def near(guess: float, buckets: int = 1) -> bool:
        sign, bucket = _place(guess)
        return any(_digest(sign, bucket + k) == expected for k in range(-buckets, buckets + 1))

    number = float(value)
    if near(number):
        print("That looks right. Do not round it: the marking is stricter than this check.")
        return
    hints = {
        "Check the sign.": near(-number),
        "Give a share, not a percentage.": near(number / 100),
        "You are within a factor of two.": near(number, round(math.log(2) / STEP)),
        "Did you use the parameters at the top of this notebook?": True,
    }
    raise AssertionError(f"Not yet. {next(hint for hint, applies in hints.items() if applies)}")
