"""One experiment: a function from the values of its unknowns to the motion of its markers."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from inverse.case.channels import Channel
from inverse.case.checks import check_numbers
from inverse.case.data import read_block
from inverse.case.schema import CaseSpec, ChannelSpec
from inverse.case.spec import suggest
from inverse.case.translation import build_inputs, build_supports
from inverse.case.unknowns import Unknown, least_delay, substitute
from inverse.case.values import Guess
from jaxvem.analysis.results import Run
from jaxvem.analysis.transient import simulate
from jaxvem.discrete.model import Model, build_model
from jaxvem.errors import InputError, is_traced, located, refuse_unless
from jaxvem.mesh import Mesh
from jaxvem.physics.histories import Table
from jaxvem.programs import Programs


@dataclass(frozen=True, eq=False, repr=False)
class Case:
    """A checked case file. Made by `load_case`."""

    path: Path
    document: dict[str, Any]  # the file's tables, as written
    spec: CaseSpec
    mesh: Mesh
    unknowns: tuple[Unknown, ...]
    histories: dict[int, Table]  # the `table` histories, by the number of their load
    files: dict[str, Path]  # the files that the case uses, by the path of their key
    warnings: tuple[str, ...] = ()  # doubts about the load tables, which every command and fit repeats
    programs: Programs = field(default_factory=Programs, init=False)  # what fits have compiled for it

    def __repr__(self) -> str:
        return f"Case({str(self.path)!r}, {self.mesh.n_cells} cells, {len(self.unknowns)} unknowns)"

    @property
    def end(self) -> float:
        return self.spec.time.end

    @property
    def step(self) -> float:
        return self.spec.time.step

    @property
    def bulk_share(self) -> float:
        """The s of the law's bulk modulus, λ + sμ."""
        return 1.0 if self.spec.model.plane == "planar" else 2 / 3

    @property
    def sources(self) -> list[Path]:
        """The case file, and every file that it names."""
        return [self.path, *self.files.values()]

    @property
    def marker_names(self) -> tuple[str, ...]:
        return tuple(self.spec.markers)

    @property
    def guess(self) -> dict[str, Any]:
        """The guess of each unknown, by its path. A field's is an array over the cells."""
        return {
            unknown.path: np.full(self.mesh.n_cells, unknown.guess) if unknown.field else unknown.guess
            for unknown in self.unknowns
        }

    @cached_property
    def model(self) -> Model:
        """The discretised body, built on first use."""
        markers = list(self.spec.markers.values())
        return build_model(
            self.mesh, **dict(self.spec.model), supports=build_supports(self.spec), markers=markers
        )

    @cached_property
    def channels(self) -> tuple[Channel, ...]:
        """The measured channels, read on first use. A name that is already taken gets `data.N.` before it."""
        found: dict[str, Channel] = {}
        with located(str(self.path)):
            for block in range(len(self.spec.data)):
                for channel in read_block(self.spec, block, self.files[f"data.{block}.file"]):
                    name = f"data.{block}.{channel.name}" if channel.name in found else channel.name
                    found[name] = replace(channel, name=name)
        return tuple(found.values())

    def channel_path(self, channel: Channel) -> str:
        """The path of a channel's table, which `.scale`, `.offset` and `.noise` follow."""
        return f"data.{channel.block}.channels.{self._channel_key(channel)}"

    def inputs(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """The arguments `material`, `loads`, `regions` and `masses` of `jaxvem.simulate`."""
        with located(str(self.path)):
            spec = self._with_values(values)
            # The solver checks these too, but cannot name their keys. A run does not depend on the data.
            check_numbers(spec.model_copy(update={"data": ()}), self.mesh.n_cells)
            return build_inputs(spec, self.histories)

    def delays(self, values: Mapping[str, Any]) -> list[Any]:
        """The delay of each [[data]], which is zero where there is none."""
        return [
            values[f"data.{block}.delay"] if isinstance(data.delay, Guess) else data.delay or 0.0
            for block, data in enumerate(self.spec.data)
        ]

    def run_length(self, values: Mapping[str, Any] | None = None) -> float:
        """`time.end`, or longer if delayed samples need it: for `values`, or for any that a fit may try."""
        least = {each.path: least_delay(each, self.end) for each in self.unknowns if each.kind == "delay"}
        known = {path: value for path, value in (values or {}).items() if not is_traced(value)}
        delays = self.delays(least | known)
        # A case is also run before it has data, to make synthetic ones.
        recorded = all(self.files[f"data.{block}.file"].is_file() for block in range(len(delays)))
        if not recorded or all(data.delay is None for data in self.spec.data):
            return self.end
        return max(self.end, *(float(each.times[-1] - delays[each.block]) for each in self.channels))

    def simulate(self, values: Mapping[str, Any], **options: Any) -> Run:
        """The run for `values`, a dict like `guess`. `options` go to `jaxvem.simulate`.

        A pure function of `values`: `jit`, `vmap`, `grad`, `jacfwd` and `hessian` apply.
        """
        arguments = {**self.inputs(values), "step": self.step, **options}
        if "end" not in options:
            arguments["end"] = self.run_length(values)
        model = self.model
        with located(str(self.path)):
            return simulate(model, **arguments)

    def predict(self, values: Mapping[str, Any], run: Run) -> dict[str, Array]:
        """scale × model(t − delay) + offset + drift × t for each channel, by name. Pure, like `simulate`."""
        with located(str(self.path)):
            spec = self._with_values(values)
        sampled: dict[tuple[int, bytes], Run] = {}
        predictions = {}
        for channel in self.channels:
            data = spec.data[channel.block]
            # Channels mostly share their times, and one interpolation serves every marker.
            clock = (channel.block, channel.times.tobytes())
            if clock not in sampled:
                sampled[clock] = _sample(run, channel.times, data.delay)
            motion = getattr(sampled[clock], channel.quantity)[:, channel.marker, channel.axis]
            entry = data.channels.get(self._channel_key(channel), _PLAIN)
            predictions[channel.name] = entry.scale * motion + (entry.offset + entry.drift * channel.times)
        return predictions

    def _channel_key(self, channel: Channel) -> str:
        return f"{self.marker_names[channel.marker]}.{channel.name.rpartition('.')[2]}"

    def _with_values(self, values: Mapping[str, Any]) -> CaseSpec:
        if not isinstance(values, Mapping):
            raise InputError(f"values is a {type(values).__name__}: give a dict like `case.guess`.")
        paths = {unknown.path: unknown for unknown in self.unknowns}
        for path in values:
            if path not in paths:
                raise InputError(
                    f"values has {path!r}, which is not an unknown. {suggest(str(path), paths)}"
                    f"The unknowns, each a {{ guess = … }} in the file: {', '.join(paths) or 'none'}."
                )
        for path, unknown in paths.items():
            if path not in values:
                raise InputError(f"values lacks {path!r}: give every unknown, as in `case.guess | changes`.")
            _check_value(unknown, values[path], self.mesh.n_cells)
        return substitute(self.spec, values)


_PLAIN = ChannelSpec()


def _sample(run: Run, times: np.ndarray, delay: Any) -> Run:
    """The motion at `times` − `delay`. Until the run begins, the body stays in its initial state."""
    if delay is None:
        return run.at(times)
    early = (times < delay)[:, None, None]
    # `Run.at` cannot refuse a traced time, and would extrapolate.
    late = times - delay > run.times[-1] * (1 + 1e-9)
    motion = run.at(jnp.where(late & is_traced(late), jnp.nan, jnp.maximum(times - delay, 0.0)))
    return replace(motion, acceleration=jnp.where(early, 0.0, motion.acceleration))


def _check_value(unknown: Unknown, value: Any, cells: int) -> None:
    refuse_unless(value, np.isfinite, unknown.path, "finite")
    if isinstance(value, list | tuple) or np.shape(value) not in ((), (cells,) if unknown.field else ()):
        wanted = (
            f"an array over the {cells} cells" if unknown.field else "one number; for many runs, use vmap"
        )
        raise InputError(
            f"{unknown.path} is a {type(value).__name__} of shape {np.shape(value)}: give {wanted}."
        )
