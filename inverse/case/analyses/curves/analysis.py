"""A test that gives the material's own moduli, so that there is no body to solve for."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from inverse.case.analyses.curves.consistency import curve_warnings
from inverse.case.analyses.curves.curve import Curve, group_curves
from inverse.case.analyses.curves.linear import Master, felt_span
from inverse.case.analyses.curves.tables import check_table, read_curves
from inverse.case.analyses.frequency_domain.in_frequency import InFrequency, table_frequencies
from inverse.case.analyses.protocol import AxisRequest, Band, Findings, SearchSpan, Values
from inverse.case.channels import Channel
from inverse.case.schema import CaseSpec
from inverse.case.unknowns import Unknown, find_unknowns
from inverse.case.validation import example
from jaxvem.discrete.model import Model, require_float64
from jaxvem.errors import InputError, located
from jaxvem.physics.curves import Moduli, complex_moduli, relaxation_moduli
from jaxvem.physics.experiment import Experiment
from jaxvem.physics.moduli import springs_of

_OF_A_SPECIMEN = ("region", "support", "plate", "load", "mass", "markers")


class MaterialCurves(InFrequency):
    """Meets `Analysis`, which describes each method. Each of its curves has an axis of its own."""

    axis_name, is_logarithmic, n_solves = "frequency", True, 1

    @staticmethod
    def check(spec: CaseSpec) -> None:
        needing = [key for key in _OF_A_SPECIMEN if key in spec.given()]
        needing += [f"model.{key}" for key in spec.model.given() if key != "temperature"]
        needing += ["time.step"] * bool(spec.time and not spec.time.times)
        needing += [each.path for each in find_unknowns(spec) if each.field]
        if needing:
            raise InputError(
                f"mesh is missing, and {needing[0]} needs one: add {example('mesh')}; or for the material's "
                "own curves, remove that."
            )
        if spec.time and spec.frequency:
            raise InputError("time does not go with frequency: remove one.")
        for block, data in enumerate(spec.data):
            check_table(data, f"data.{block}")

    @staticmethod
    def read_block(
        spec: CaseSpec, block: int, files: Mapping[str, Path], dimension: int
    ) -> tuple[Channel, ...]:
        return read_curves(spec, block, files)

    def describe(self) -> str:
        return "the material's own curves"

    def reported(self, values: Values) -> tuple[str, np.ndarray]:
        """The axis and positions of [frequency] or [time]; or else those of the first master curve."""
        spec = self.case.spec
        if spec.frequency:
            return "frequency", table_frequencies(spec.frequency)
        if spec.time:
            return "time", np.array(spec.time.times)
        if not spec.data:
            raise InputError(
                f"{self.case.path}: there is nothing to simulate: add [frequency], [time] with `times`, or a "
                "[mesh]."
            )
        curves, shift = group_curves(self.case.channels)[0], self.case.at_reference(values)[1]
        slowing = self._slowing(values) ** (1 if curves[0].axis == "time" else -1)
        return curves[0].axis, np.unique(np.concatenate([each.reduced(shift) for each in curves])) * slowing

    def simulate(self, values: Values, **options: Any) -> Moduli:
        require_float64()
        if len(options) > 1 or options.keys() - {"frequencies", "times"}:
            raise InputError(
                f"{self.case.path}: a case without a mesh takes one option, `frequencies` or `times`."
            )
        axis, positions = next(iter(options.items()), None) or self.reported(self.case.guess)
        material = self.case.inputs(values)["material"]
        with located(str(self.case.path)):
            return (relaxation_moduli if axis.startswith("time") else complex_moduli)(material, positions)

    def simulate_unchecked(
        self, model: None, experiment: Experiment, values: Values, request: AxisRequest
    ) -> None:
        """`sample` needs nothing but the values."""

    def first_try(self, experiment: Experiment) -> None:
        return None

    def sample(self, response: Any, values: Values) -> Array:
        material, shift = self.case.at_reference(values)
        springs = springs_of(material, 3)
        return jnp.concatenate([each.evaluate(springs, each.reduced(shift)) for each in self._curves])

    def planned_samples(self, model: Model, values: Values, quantity: str, rate: float | None) -> Array:
        raise InputError(
            f"{self.case.path}: a design places markers on a specimen: give it a case with a mesh."
        )

    def require_runnable(self, model: None, experiment: Experiment, copies: int) -> None:
        if not experiment.material.branches and (
            experiment.material.spring is None or any(len(each.parts) > 1 for each in self._curves)
        ):
            raise InputError(
                "the material has no branch, and so no loss: add a [[material.branch]], or fit with "
                "--max-branches 30."
            )

    def round_off(self, experiment: Experiment) -> float:
        return 0.0

    def reduced_sizes(self) -> list[int]:
        return [0, 0]

    def reduction(self, experiments: Sequence[Experiment], size: int) -> None:
        return None

    def search_span(self) -> SearchSpan:
        """Nothing drifts out of phase, so one window does."""
        return SearchSpan(0.0, 2 * float(max(each.positions.max() for each in self._curves)), 1.0)

    def coarsening(self, until: float) -> float:
        return 1.0

    def scales_of(self, unknown: Unknown) -> dict[str, Any]:
        """Starts spread the times over all the decades of the data, and the moduli over all theirs."""
        if unknown.path.endswith(".relaxation_time"):
            return {"spread": self._span(self.case.guess)}
        if unknown.path.endswith((".spring.young", ".spring.mu")):
            curves = (each.unscaled(self.case.spec, self.case.guess) for each in self._curves)
            sizes = np.abs(np.concatenate([each.values for each in curves]))
            return {"spread": (float(sizes.min()), float(sizes.max()))}
        return {}

    def bands(self, values: Values | None = None) -> list[Band]:
        """That of the master curves, at the case's temperature."""
        values = values or self.case.guess
        highest, lowest = 1 / (2 * np.pi * self._slowing(values) * np.array(self._span(values)))
        return [Band(lowest, np.sqrt(lowest * highest), highest)]

    def findings(self, values: Values, predictions: Sequence[np.ndarray]) -> Findings:
        spec, shift = self.case.spec, self.case.at_reference(values)[1]
        by_curve = {
            each.unscaled(spec, values): own / each.scale(spec, values)
            for each, own in zip(self._curves, predictions, strict=True)
        }
        groups = group_curves(list(by_curve))
        return Findings(
            [text for own in groups for text in curve_warnings(own, shift, [*map(by_curve.__getitem__, own)])]
        )

    def warnings(self, values: Values, *, solve: bool, resolution: bool) -> list[str]:
        return super().warnings(values, solve=solve, resolution=False)

    @property
    def _curves(self) -> list[Curve]:
        return [each for each in self.case.channels if isinstance(each, Curve)]

    def _span(self, values: Values) -> tuple[float, float]:
        shift = self.case.at_reference(values)[1]
        return felt_span([Master(each, shift) for each in self._curves])

    def _slowing(self, values: Values) -> float:
        """The factor of the shift at the case's temperature."""
        shift, temperature = self.case.at_reference(values)[1], self.case.spec.model.temperature
        return float(shift.factor(temperature)) if shift and temperature is not None else 1.0
