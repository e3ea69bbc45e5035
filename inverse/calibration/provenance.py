"""What is needed to repeat a fit: versions, and hashes of its inputs."""

import hashlib
import platform
from collections.abc import Iterable
from importlib import metadata

from inverse.case import Case


def versions() -> dict[str, str]:
    packages = ("jaxvem", "jax", "jaxlib", "optax", "numpy", "scipy")
    return {"python": platform.python_version()} | {name: metadata.version(name) for name in packages}


def input_hashes(cases: Iterable[Case]) -> list[dict[str, str]]:
    """The name and SHA-256 of every file that is still there."""
    hashes = []
    for file in dict.fromkeys(file for case in cases for file in case.sources):
        if file.is_file():
            with file.open("rb") as stream:
                hashes.append(
                    {"file": file.name, "sha256": hashlib.file_digest(stream, "sha256").hexdigest()}
                )
    return hashes
