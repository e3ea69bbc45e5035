"""`resume.json`: the best iterate of a fit, and enough of its stages to go on exactly where it stopped.

A fit is deterministic, so a resumed one goes through its stages again and finds their work done.
"""

import json
import time
from collections.abc import Callable
from importlib import metadata
from typing import Any

import jax
import numpy as np

from jaxvem.errors import InputError

FORMAT = 1
# An interruption loses no more work than this, and writing takes a negligible share of the time.
_SECONDS_BETWEEN_WRITES = 1.0


class ResumeRecord:
    """Keeps nothing unless it is given `write`."""

    def __init__(self, inputs: Any = None, write: Callable[[str], object] | None = None) -> None:
        self._write, self._written, self._opened = write, -np.inf, 0
        self._content: dict[str, Any] = {
            "format": FORMAT,
            "inputs": inputs,
            "best": {},
            "version": metadata.version("jaxvem"),
            "stages": {},
        }
        # The best iterate of another version, whose stages may not be this one's.
        self.inherited: dict[str, Any] = {}

    def resume(self, text: str) -> None:
        try:
            stored = json.loads(text)
            number, inputs, version = stored["format"], stored["inputs"], stored["version"]
            best, stages = dict(stored["best"]), dict(stored["stages"])
        except (ValueError, TypeError, KeyError, RecursionError):
            raise InputError("this is not the record of a fit: leave out --resume to begin again.") from None
        if number != FORMAT:
            raise InputError(f"its format is {number}, and this version reads {FORMAT}: upgrade jaxvem.")
        if inputs != self._content["inputs"]:
            raise InputError(
                "it belongs to other cases, data or options: give the same ones as before, or leave out "
                "--resume to begin again."
            )
        self._content["best"] = best
        if version == self._content["version"]:
            self._content["stages"] = stages
        else:
            self.inherited = best

    def open(self, stage: str) -> str:
        """The key of the next stage."""
        self._opened += 1
        return f"{self._opened}: {stage}"

    def recall(self, key: str, like: Any) -> Any:
        """What was kept under `key`, as a tree like `like`; or `like` if nothing that fits it was."""
        leaves, tree = jax.tree.flatten(like)
        kept = self._content["stages"].get(key)
        if not isinstance(kept, list) or list(map(np.shape, kept)) != list(map(np.shape, leaves)):
            return like
        both = zip(kept, leaves, strict=True)
        restored = [np.array(new, old.dtype) if hasattr(old, "dtype") else new for new, old in both]
        return jax.tree.unflatten(tree, restored)

    def keep(self, key: str, state: Any, best: dict[str, Any], *, final: bool = False) -> None:
        if self._write is None or not (final or time.monotonic() > self._written + _SECONDS_BETWEEN_WRITES):
            return
        self._content["stages"][key] = [np.asarray(leaf).tolist() for leaf in jax.tree.leaves(state)]
        self._content["best"] = {path: np.asarray(value).tolist() for path, value in best.items()}
        self._write(json.dumps(self._content))
        self._written = time.monotonic()
