"""Reduced models for a problem."""

from dataclasses import dataclass

import numpy as np

from inverse.fitting.misfit import Misfit
from inverse.fitting.prediction import Predictor, experiment_at
from inverse.fitting.problem import FitCase, Problem
from jaxvem.analysis.memory import count_work
from jaxvem.reduction.galerkin import project
from jaxvem.reduction.reduced import can_reduce
from jaxvem.reduction.sizing import affordable_sizes

# Beyond this error a reduced model leads a search astray.
USELESS = 0.15
# Matrix entries read in a run, below which a whole search takes less time than compiling the reduction.
_SMALL_RUN = 1e7
# And above which it takes a tenth of a second or more.
_COSTLY_RUN = 2e8


@dataclass(frozen=True)
class Surrogate:
    predictor: Predictor
    error: float  # as a share of the motion

    @property
    def sizes(self) -> list[int]:
        return [getattr(model, "size", 0) for model in self.predictor.models]


def run_cost(problem: Problem) -> float:
    """The matrix entries that one full run of every case reads."""
    return sum(count_work(part.case.model) * part.steps for part in problem.parts)


def is_costly(predictor: Predictor) -> bool:
    """Whether each Jacobian takes seconds, so that what is not needed for the answer has to be cut short."""
    return not predictor.is_reduced and run_cost(predictor.problem) > _COSTLY_RUN


def is_worth_reducing(problem: Problem) -> bool:
    values = problem.coordinates.values(problem.coordinates.guess)
    return run_cost(problem) > _SMALL_RUN and all(
        can_reduce(experiment_at(part, values)) and len(_sizes(part)) > 1 for part in problem.parts
    )


def build_surrogate(
    problem: Problem, misfit: Misfit, point: np.ndarray, tolerance: float, least: list[int] | None = None
) -> Surrogate | None:
    """The smallest reduced models, of `least` unknowns or more, within `tolerance` of the largest at `point`.

    None if even the largest is far from its limit, as for short waves.
    """
    points = _samples(problem, point)
    samples = [problem.coordinates.values(each) for each in points]
    ladders = [_sizes(part) for part in problem.parts]
    projections = [
        project(
            part.case.model, [experiment_at(part, values) for values in samples], part.case.end, ladder[-1]
        )
        for part, ladder in zip(problem.parts, ladders, strict=True)
    ]

    def predict(rung: int) -> np.ndarray:
        # Idle unknowns keep the shapes, and so the compiled program, the same for every size.
        both = zip(projections, ladders, strict=True)
        models = [each.cut(each.room, ladder[min(rung, len(ladder) - 1)]) for each, ladder in both]
        return Predictor.of(problem, models).predict(points[:1])[0]

    predictions = [predict(rung) for rung in range(max(map(len, ladders)))]
    errors = np.array([relative_errors(problem, misfit, each, predictions[-1]) for each in predictions]).T
    models, worst = [], 0.0
    for index, ladder in enumerate(ladders):
        # The largest has nothing to be compared with, and is taken to halve the error of the one before.
        own = np.append(errors[index, : len(ladder) - 1], errors[index, len(ladder) - 2] / 2)
        enough = (own <= tolerance) & (np.array(ladder) >= (least[index] if least else 0))
        rung = int(np.argmax(enough)) if enough.any() else -1
        models.append(projections[index].cut(ladder[rung]))
        worst = max(worst, own[rung])
    return Surrogate(Predictor.of(problem, models), worst) if worst <= USELESS else None


def relative_errors(
    problem: Problem, misfit: Misfit, predicted: np.ndarray, exact: np.ndarray
) -> list[float]:
    """For each case, how far `predicted` is from `exact`, as a share of the motion of that."""
    errors = []
    for part in problem.parts:
        own = [signal.rows for signal in problem.signals if signal.part is part]
        motion = sum(np.sum((misfit.weight[rows] * (exact[rows] - exact[rows].mean())) ** 2) for rows in own)
        error = np.sum((misfit.weight * (predicted - exact))[problem.rows(part)] ** 2)
        errors.append(float(np.sqrt(error / motion)) if motion > 0 and np.isfinite(error) else np.inf)
    return errors


def _sizes(part: FitCase) -> list[int]:
    return affordable_sizes(part.case.model, len(part.case.spec.region) + 1)


def _samples(problem: Problem, point: np.ndarray) -> np.ndarray:
    """`point`, with no unknown load or scale at zero; and one where unknown loads have another direction."""
    coordinates = problem.coordinates
    kinds = np.array([axis.unknown.kind for axis in coordinates.axes])
    idle = np.isin(kinds, ("amplitude", "scale")) & (point == 0)
    point = np.where(idle, np.where(coordinates.upper > 0, 0.5, -0.5), point)
    turn = np.where(
        kinds == "amplitude", [1.0 if path[-1] == "0" else -1.3 for path in coordinates.paths], 0.0
    )
    return np.array([point, point + turn * np.sign(point)] if turn.any() else [point])
