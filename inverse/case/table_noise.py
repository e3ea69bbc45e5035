"""The noise in a load's measured table. Host code."""

from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Bool, Float
from scipy.fft import dct, idct
from scipy.ndimage import uniform_filter1d

from jaxvem.physics.histories import Table

# A shorter table was typed, and its corners are no noise.
_FEWEST_ROWS = 40
# As shares of the table's own variation. Less is rounding, and more is a drive that is itself random.
_LEAST, _MOST = 1e-4, 0.2
# The spectrum is smoothed over so many lines. Noise alone then stays under twice its mean.
_LINES, _ABOVE_NOISE = 25, 2.0


class TableNoise(NamedTuple):
    """White noise, of which a fit keeps some lines of the cosine transform."""

    level: float  # its standard deviation
    kept: Bool[np.ndarray, " rows"]

    def filtered(self, values: Any) -> Float[np.ndarray, " rows"]:
        return values if self.kept.all() else idct(dct(values, norm="ortho") * self.kept, norm="ortho")

    def draw(self, rng: np.random.Generator) -> Float[np.ndarray, " rows"]:
        return self.filtered(self.level * rng.normal(size=len(self.kept)))


def find_noise(table: Table, *, is_base: bool) -> TableNoise | None:
    """Of a base's acceleration, a fit keeps only the frequencies at which it stands above its noise.

    The rest would ring the model's high modes and not the specimen's. That ripples the misfit, passes for
    information, and pulls towards more damping. Other loads have steps and blows, which a filter would blur.
    """
    values = np.asarray(table.values, float)
    if len(values) < _FEWEST_ROWS:
        return None
    # Smooth motion hardly enters sixth differences, nor a few corners their median.
    level = float(np.median(np.abs(np.diff(values, 6))) / (0.6745 * np.sqrt(924)))
    if not _LEAST * values.std() < level < _MOST * values.std():
        return None
    power = uniform_filter1d(dct(values - values.mean(), norm="ortho") ** 2, _LINES)
    return TableNoise(level, (power > _ABOVE_NOISE * level**2) | (np.arange(len(power)) == 0) | (not is_base))
