"""What every stage of a fit shares: the optimiser, and where progress is reported and kept."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from inverse.fitting.descent import Descent, Loop, descend
from inverse.fitting.misfit import Misfit
from inverse.fitting.optimizers import GaussNewton, Optimizer
from inverse.fitting.prediction import Predictor
from inverse.fitting.resume import ResumeRecord

# Called with the name of a stage, how much of it is done, and its total.
Progress = Callable[[str, int, int], None]


@dataclass
class FitContext:
    optimizer: Optimizer = field(default_factory=GaussNewton)
    progress: Progress | None = None
    resume: ResumeRecord = field(default_factory=ResumeRecord)
    # Is told the reduced model, the point and the full prediction there, when only the finish is left.
    on_finishing: Callable[[Predictor, np.ndarray, np.ndarray], None] | None = None
    notes: list[str] = field(default_factory=list)  # how the fit went about its work

    def report(self, stage: str, done: int = 0, total: int = 1) -> None:
        if self.progress:
            self.progress(stage, done, total)

    def descend(
        self, stage: str, predictor: Predictor, misfit: Misfit, starts: np.ndarray, **options: Any
    ) -> list[Descent]:
        key = self.resume.open(stage)

        def watch(loop: Loop, iterations: int) -> None:
            done = sum(iterations if each.reason else loop.iteration for each in loop.found)
            best = predictor.problem.coordinates.values(min(loop.found, key=lambda each: each.value).point)
            self.resume.keep(key, loop, best, final=done == iterations * len(starts))
            self.report(stage, done, iterations * len(starts))

        self.report(stage)
        recall = partial(self.resume.recall, key)
        return descend(self.optimizer, predictor, misfit, starts, recall=recall, watch=watch, **options)
