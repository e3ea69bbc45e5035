"""Whether any material could have the measured curves, and whether the fitted one is as near as it could be.

Storage and loss both follow from one spectrum of relaxation times, as the relations of Kramers and Kronig
say. A series with three times in each decade stands for every such spectrum.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from inverse.case.analyses.curves.curve import Curve
from inverse.case.analyses.curves.linear import Master, dense_times, fit_on_grid
from jaxvem.physics.shifts import Shift

_PER_DECADE = 3
# A misfit counts from this rms of its logarithm, and from this many times what is within reach.
_CONTRADICTION, _NO_MASTER, _SHORTFALL, _SEVERAL = 0.03, 0.05, 0.01, 2.0
# A fit that is this much worse than its shift allows has too few branches, which may have bent the shift.
_TOO_FEW = 1.2
# The means of the sweeps are over half of the squared misfit from this share of its rms on.
_MOSTLY_LEVELS = 0.7
# Fewer samples would fit any spectrum.
_FEWEST = 8


class _Reach(NamedTuple):
    """How near any material comes to some curves, as the rms of ln(data/model)."""

    best: float
    apart: float  # with one material for the storage, and another for the loss
    scatter: float  # So many terms follow some of the noise too, but not from one sample to the next.

    @property
    def is_contradictory(self) -> bool:
        return self.best > max(_CONTRADICTION, _SEVERAL * self.apart, _SEVERAL * self.scatter)


def _reach(groups: Sequence[Sequence[Master]]) -> _Reach:
    """With a material for each of the `groups`."""
    together, apart = [], []
    for masters in groups:
        times = dense_times(masters, _PER_DECADE)
        together += fit_on_grid(masters, times).errors
        apart += [
            error
            for part in masters[0].curve.parts
            for error in fit_on_grid(masters, times, only=part).errors
        ]
    return _Reach(_rms(together), _rms(apart), _rms([np.diff(each, 2) for each in together]) / np.sqrt(6))


def curve_warnings(
    curves: Sequence[Curve], shift: Shift | None, predictions: Sequence[np.ndarray]
) -> Iterator[str]:
    """For the `curves` of one master curve."""
    first, masters = curves[0], [Master(each, shift) for each in curves]
    if sum(len(each.values) for each in curves) < _FEWEST or (first.axis, len(first.parts)) == (
        "frequency",
        1,
    ):
        return
    whole = _reach([masters])
    sweeps = [
        [Master(each, shift)] for curve in curves for each in curve.split() if len(each.values) >= _FEWEST
    ]
    # A wrong shift cannot show within a sweep, nor can a fit of the shift hide what is wrong there.
    alone = _reach(sweeps) if len(sweeps) > 1 else whole
    for found in [each for each in (alone, whole) if each.is_contradictory][:1]:
        yield (
            f"Check the storage and loss of {first.key}, which contradict each other: no linear material is "
            f"nearer to both than {found.best:.0%} rms, though one is within {found.apart:.1%} of either "
            "alone. Look at their columns and units, and at the instrument's phase. The fit is a compromise"
            + ", and so is its shift." * (len(sweeps) > 1)
            + "." * (len(sweeps) < 2)
        )
    errors = [curve.errors(own) for curve, own in zip(curves, predictions, strict=True)]
    reached = _rms([each.ravel() for each in errors])
    if whole.best > max(_NO_MASTER, _SEVERAL * alone.best, _SEVERAL * alone.scatter):
        more = "more branches, " * (reached > _TOO_FEW * whole.best)
        yield (
            f"Try {more}the other kind of shift, fewer temperatures, or a `scale` for each sweep: those of "
            f"{first.key} are {whole.best:.0%} rms from any one master curve, and {alone.best:.1%} from a "
            "material of their own."
        )
    elif shift and len(sweeps) > 1:
        yield from _about_levels(curves, errors)
    if reached > max(_SHORTFALL, _SEVERAL * whole.best, _SEVERAL * whole.scatter):
        yield (
            "Give the material more branches, as by --max-branches "
            f"{min(len(dense_times(masters, 1.5)) + 9, 100)}, unless other tests disagree with this one: "
            f"{first.key} is {reached:.1%} rms from its data, where {whole.best:.1%} is within reach."
        )


def _about_levels(curves: Sequence[Curve], errors: Sequence[np.ndarray]) -> Iterator[str]:
    """A shift along the axis makes up for some of a sweep that lies too high or too low as a whole."""
    sweeps = [
        own[:, curve.sweeps == number].ravel()
        for curve, own in zip(curves, errors, strict=True)
        for number in np.unique(curve.sweeps)
    ]
    levels = [np.full_like(each, each.mean()) for each in sweeps]
    if _rms(levels) > max(_SHORTFALL, _MOSTLY_LEVELS * _rms(sweeps)):
        yield (
            "Give each sweep but one a `scale` with a guess, in a [[data]] of its own, and compare the "
            f"shifts. Whole sweeps of {curves[0].key} lie up to {max(abs(each[0]) for each in levels):.0%} "
            "above or below the master curve, which may move the shift beyond its intervals."
        )


def _rms(parts: Sequence[np.ndarray]) -> float:
    joined = np.concatenate(parts)
    return float(np.sqrt(joined @ joined / max(len(joined), 1)))
