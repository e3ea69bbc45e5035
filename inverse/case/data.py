"""The channels of a case's [[data]] blocks."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from inverse.case.channels import Channel, ChannelSource, load_channels
from inverse.case.schema import CaseSpec
from inverse.case.values import Guess


def read_channels(spec: CaseSpec, files: Mapping[str, Path], dimension: int) -> tuple[Channel, ...]:
    """A name that an earlier block has taken gets `data.N.` before it."""
    found: dict[str, Channel] = {}
    for block in range(len(spec.data)):
        for channel in _read_block(spec, block, files[f"data.{block}.file"], dimension):
            name = f"data.{block}.{channel.name}" if channel.name in found else channel.name
            found[name] = replace(channel, name=name)
    return tuple(found.values())


def _read_block(spec: CaseSpec, block: int, file: Path, dimension: int) -> tuple[Channel, ...]:
    data = spec.data[block]
    sources = {
        name: ChannelSource(
            column=name if entry.column is None else entry.column,
            noise=None if isinstance(entry.noise, Guess) else entry.noise,
            scaled="scale" in entry.given(),
            unit=entry.unit,
        )
        for name, entry in data.channels.items()
    }
    return load_channels(
        file,
        markers=tuple(spec.markers),
        end=spec.time.end,
        block=block,
        dimension=dimension,
        channels=sources,
        units=spec.unit_names,
        time=data.time,
        rate=data.rate,
        origin=data.origin,
        delay=data.delay.guess if isinstance(data.delay, Guess) else data.delay,
        axes=data.axes.given() if data.axes else None,
        zero=data.zero,
        window=data.window,
        likelihood=data.likelihood,
        **data.layout(),
    )
