"""The channels of a case's [[data]] blocks."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from inverse.case.analyses.choice import choose_analysis
from inverse.case.channels import Channel
from inverse.case.schema import CaseSpec


def read_channels(spec: CaseSpec, files: Mapping[str, Path], dimension: int) -> tuple[Channel, ...]:
    """A name that an earlier block has taken gets `data.N.` before it."""
    found: dict[str, Channel] = {}
    for block in range(len(spec.data)):
        for channel in choose_analysis(spec).read_block(spec, block, files, dimension):
            name = f"data.{block}.{channel.name}" if channel.name in found else channel.name
            found[name] = replace(channel, name=name)
    return tuple(found.values())
