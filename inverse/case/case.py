"""One experiment: a function from the values of its unknowns to what its channels would read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from inverse.case.analyses.choice import choose_analysis
from inverse.case.analyses.curves.curve import Curve
from inverse.case.analyses.protocol import Analysis
from inverse.case.analyses.time_domain.timing import timing
from inverse.case.channels import Channel
from inverse.case.checks import check_numbers
from inverse.case.lazy import Lazy
from inverse.case.schema import CaseSpec, ChannelSpec
from inverse.case.table_noise import TableNoise, find_noise
from inverse.case.translation import build_inputs, build_material, build_shift
from inverse.case.unknowns import Unknown, substitute
from inverse.case.validation import suggest
from jaxvem.discrete.model import Model
from jaxvem.errors import InputError, located, refuse_unless
from jaxvem.mesh import Mesh
from jaxvem.physics.histories import Table
from jaxvem.physics.material import Material
from jaxvem.physics.moduli import law_dimension
from jaxvem.physics.shifts import Shift
from jaxvem.programs import Programs


@dataclass(frozen=True, eq=False, repr=False)
class Case:
    """A checked case file, as `load_case` returns it.

    Users may rely on `path`, `mesh`, `warnings`, `guess`, `channels`, `marker_names`, `model`, `simulate` and
    `predict`. The rest is internal.

    Attributes:
        path: Of the case file.
        document: The file's tables, as written.
        spec: The same, checked against the schema.
        specimen: Its cells; None in a case about the material's own curves.
        unknowns: One for each `{ guess = … }`.
        load_tables: The `table` histories, by the number of their load.
        files: The files that the case uses, by the path of their key.
        warnings: Doubts about the mesh and the load tables, which every command and fit repeats.
        lazy_model: Builds `model`.
        lazy_channels: Reads `channels`.
        programs: What fits have compiled for this case.

    Example:
        >>> case = inverse.load_case("examples/two-experiments/case.toml")
        >>> predictions = case.predict(case.guess, case.simulate(case.guess))
        >>> list(predictions) == [channel.name for channel in case.channels]
        True
    """

    path: Path
    document: dict[str, Any]
    spec: CaseSpec
    specimen: Mesh | None
    unknowns: tuple[Unknown, ...]
    load_tables: dict[int, Table]
    files: dict[str, Path]
    warnings: tuple[str, ...]
    lazy_model: Lazy[Model]
    lazy_channels: Lazy[tuple[Channel, ...]]
    programs: Programs = field(default_factory=Programs, init=False)

    def __repr__(self) -> str:
        cells = f"{self.specimen.n_cells} cells" if self.specimen else "no mesh"
        return f"Case({str(self.path)!r}, {cells}, {len(self.unknowns)} unknowns)"

    @property
    def mesh(self) -> Mesh:
        """The cells of the specimen."""
        self.require_specimen()
        assert self.specimen
        return self.specimen

    def require_specimen(self) -> None:
        if self.specimen is None:
            raise InputError(
                f"{self.path}: this needs a specimen, and the case has only a material's own curves: add a "
                "[mesh], or use `fit`, `simulate`, `check` or `export`."
            )

    @property
    def end(self) -> float:
        """Of a case with a time step."""
        return timing(self.spec).end

    @property
    def step(self) -> float:
        """Of a case with a time step."""
        return timing(self.spec).step

    @property
    def analysis(self) -> Analysis:
        return choose_analysis(self.spec)(self)

    @property
    def law_dimension(self) -> int:
        return law_dimension(self.spec.model.plane)

    @cached_property
    def table_noises(self) -> dict[int, TableNoise]:
        """For each load whose table was measured with noise, by its number."""
        found = {
            index: find_noise(table, is_base=self.spec.load[index].is_base)
            for index, table in self.load_tables.items()
        }
        return {index: noise for index, noise in found.items() if noise}

    @property
    def has_data_files(self) -> bool:
        return all(file.is_file() for key, file in self.files.items() if key.startswith("data."))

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

    @property
    def model(self) -> Model:
        """The discretised body, built on first use."""
        self.require_specimen()
        return self.lazy_model.value

    @property
    def channels(self) -> tuple[Channel, ...]:
        """The measured channels, each with its `name`, `times` or `frequencies`, and `values`."""
        with located(str(self.path)):
            return self.lazy_channels.value

    def channel_entry(self, channel: Channel, spec: CaseSpec | None = None) -> ChannelSpec:
        """A channel's table in the case, or in a `spec` like the case's."""
        return (spec or self.spec).data[channel.block].channels.get(channel.key, _PLAIN)

    def channel_path(self, channel: Channel) -> str:
        """The path of a channel's table, which `.scale`, `.offset` and `.noise` follow."""
        return f"data.{channel.block}.channels.{channel.key}"

    def inputs(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """The arguments `material`, `loads`, `regions`, `masses` and `plates` of `jaxvem.simulate`."""
        with located(str(self.path)):
            spec = self._with_values(values)
            # The solver checks these too, but cannot name their keys. A run does not depend on the data.
            check_numbers(spec.model_copy(update={"data": ()}), self._n_cells)
            return build_inputs(spec, self.load_tables)

    def at_reference(
        self, values: Mapping[str, Any], path: str = "material"
    ) -> tuple[Material, Shift | None]:
        """One of the materials at its reference temperature, and its shift."""
        with located(str(self.path)):
            table = self._with_values(values).materials[path]
            return build_material(table, self.law_dimension), build_shift(table)

    @property
    def temperatures(self) -> list[np.ndarray]:
        """Those of the samples of each sweep, and any of the model."""
        curves = [each for each in (() if self.specimen else self.channels) if isinstance(each, Curve)]
        found = [
            each.temperatures for curve in curves for each in curve.split() if each.temperatures is not None
        ]
        return found + (
            [] if self.spec.model.temperature is None else [np.array([self.spec.model.temperature])]
        )

    @property
    def _n_cells(self) -> int:
        return self.specimen.n_cells if self.specimen else 1

    def simulate(self, values: Mapping[str, Any], **options: Any) -> Any:
        """Run the case, as a pure function of `values`: `jit`, `vmap`, `grad`, `jacfwd` and `hessian` apply.

        Args:
            values: A value for every unknown, in a dict like `guess`.
            **options: Further arguments of `jaxvem.simulate`, such as `energy=True`; or for other kinds of
                test, of `jaxvem.simulate_quasistatic`, `jaxvem.simulate_harmonic` or `jaxvem.find_modes`.

        Returns:
            The run, which is longer than `time.end` where a recording's `delay` needs that. Its
            motion is that of the markers and then of the plates. It has reactions if the case names a holder.
            A case in frequency gives a `Response` instead, and one of resonances its `Modes`. One without a
            mesh gives the `Moduli` at the option `frequencies` or `times`, or else at its own.

        Raises:
            InputError: A value is missing or not valid, or `jaxvem.simulate` refuses the run.
        """
        return self.analysis.simulate(values, **options)

    def predict(self, values: Mapping[str, Any], run: Any) -> dict[str, Array]:
        """What each channel would read: scale × model(t − delay) + offset + drift × t. Pure, like `simulate`.

        Args:
            values: As for `simulate`.
            run: What `simulate` gave for them.

        Returns:
            The samples of each channel, by its name. Those of a spectrum with a phase are complex.

        Raises:
            InputError: A value is missing, a recording cannot be read, or the run is too short.
        """
        ends = np.cumsum([len(channel.values) for channel in self.channels], dtype=int)
        parts = jnp.split(self._read_sensors(values, run), ends)[:-1]
        return {
            channel.name: jnp.abs(part) if channel.parts == ("logarithm",) else part
            for channel, part in zip(self.channels, parts, strict=True)
        }

    def predict_samples(self, values: Mapping[str, Any], response: Any) -> Float[Array, " samples"]:
        """`predict`, with the parts of all the channels in one vector."""
        if not any(channel.is_relative for channel in self.channels):
            return self._read_sensors(values, response)
        both = zip(self.channels, self.predict(values, response).values(), strict=True)
        return jnp.concatenate([each.take_part(part, series) for each, series in both for part in each.parts])

    def _read_sensors(self, values: Mapping[str, Any], response: Any) -> Array:
        with located(str(self.path)):
            spec = self._with_values(values)
        entries = [self.channel_entry(channel, spec) for channel in self.channels]
        sampled = self.analysis.sample(response, values) if entries else jnp.zeros(0)
        if not any(entry.given().keys() & {"scale", "offset", "drift"} for entry in entries):
            return sampled
        owners = np.repeat(np.arange(len(entries)), [len(channel.values) for channel in self.channels])
        by_channel = jnp.array([(each.scale, each.offset, each.drift) for each in entries], float)
        scale, offset, drift = by_channel[owners].T
        positions = np.concatenate([channel.positions for channel in self.channels])
        return scale * sampled + (offset + drift * positions)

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
            _check_value(unknown, values[path], self._n_cells)
        return substitute(self.spec, values)


_PLAIN = ChannelSpec()


def _check_value(unknown: Unknown, value: Any, cells: int) -> None:
    refuse_unless(value, np.isfinite, unknown.path, "finite")
    if isinstance(value, list | tuple) or np.shape(value) not in ((), (cells,) if unknown.field else ()):
        wanted = (
            f"an array over the {cells} cells" if unknown.field else "one number; for many runs, use vmap"
        )
        raise InputError(
            f"{unknown.path} is a {type(value).__name__} of shape {np.shape(value)}: give {wanted}."
        )
