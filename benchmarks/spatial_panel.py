"""The sparse recursion beside dense NumPy, and on a map of 35,000 areas."""

from collections.abc import Iterator

import numpy as np

from benchmarks.measure import best_time, peak_memory, ratio
from lockdownlab import spatial_panel as model
from lockdownlab.synthetic import _cells


def weights(areas: int):
    centres = np.random.default_rng(0).uniform(-0.7, 0.7, (areas, 2))
    return model.contiguity(_cells(100 * centres, 100, np.arange(areas))[0])[0]


def sparse_path(W) -> np.ndarray:
    sizes = np.full(W.shape[0], 1000.0)
    process = model.Process(W, sizes, sizes, model.Parameters())
    return process.path(sizes, 10, process.draw_effects(20, 0))


def dense_path(W) -> np.ndarray:
    w, one = W.toarray(), np.eye(W.shape[0])
    inverse, y = np.linalg.inv(one - 0.2 * w), np.full((len(w), 20), np.log(1000))
    level = (
        2 + 0.3 * np.log(1000) + (one + 0.1 * w) @ np.random.default_rng(0).normal(0, 0.1, y.shape)
    )
    for _ in range(10):
        y = inverse @ (level + 0.5 * y - 0.25 * w @ y)
    return np.exp(y)


def large() -> tuple[float, float]:
    made = []
    return best_time(lambda: made.append(weights(35_000)), 1), best_time(
        lambda: sparse_path(made[0])
    )


def run() -> Iterator[str]:
    W = weights(3000)
    assert np.allclose(sparse_path(W)[-1], dense_path(W))
    yield ratio(
        "3,000 areas",
        best_time(lambda: sparse_path(W)),
        "dense",
        best_time(lambda: dense_path(W), 1),
    )
    (mapping, seconds), memory = peak_memory(large)
    yield f"35,000 areas: {seconds:.2f} s, after {mapping:.1f} s for the map; {memory:.0f} MB"
