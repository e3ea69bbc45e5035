"""Calibration of viscoelastic materials from marker data."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from inverse.calibration.planning import design
    from inverse.calibration.stages import fit
    from inverse.case import load_case

__all__ = ["design", "fit", "load_case"]

# Imported on first use, so that `jaxvem --help` does not wait for JAX.
_HOMES = {
    "design": "inverse.calibration.planning",
    "fit": "inverse.calibration.stages",
    "load_case": "inverse.case",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'inverse' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
