"""Compiled programs on disk, which a later command finds without tracing them again.

JAX's own cache goes by a program's text, which takes longer to make than the program takes to load. This one
goes by all that the text is made from: the function, its static arguments and the source of both packages.
"""

import hashlib
import os
import pickle
import platform
import tempfile
import threading
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields
from functools import cache, cached_property
from pathlib import Path
from types import FunctionType, SimpleNamespace
from typing import Any

import jax
import jaxlib
import numpy as np
from jax.experimental import serialize_executable
from jax.stages import Compiled

import inverse
import jaxvem
from inverse.case import Case

_KNOWN_CODE = {"jaxvem", "inverse", "jax", "jaxlib", "numpy", "builtins", "copyreg", "pathlib", "datetime"}
# A program that JAX took from its own cache is written without its machine code, and would fail when run.
_this_thread = threading.local()


def _note_cache_hit(event: str, **_: Any) -> None:
    if event == "/jax/compilation_cache/cache_hits":
        _this_thread.has_compiled = False


jax.monitoring.register_event_listener(_note_cache_hit)


class ProgramStore:
    """Meets `Store`. Whatever goes wrong with the disk or a file costs only the time to make the program."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def fetch(self, recipe: Any, make: Callable[[], Compiled]) -> Compiled:
        # A program names its device, so processes that shared one would wait for each other for good.
        if jax.process_count() > 1:
            return make()
        try:
            file = self._folder / f"{fingerprint((_environment(), recipe))}.program"
        except (pickle.PicklingError, AttributeError, TypeError, ValueError):
            return make()
        with suppress(OSError, zlib.error, jax.errors.JaxRuntimeError):
            # zlib has a checksum, so a damaged file never reaches the loader.
            code, inputs, outputs = pickle.loads(zlib.decompress(file.read_bytes()))
            _link_lapack()
            return serialize_executable.deserialize_and_load(
                code, inputs, outputs, execution_devices=jax.devices()[:1]
            )
        _this_thread.has_compiled = True
        program = make()
        if not _this_thread.has_compiled:
            return program
        with suppress(
            OSError, ValueError, NotImplementedError, pickle.PicklingError, jax.errors.JaxRuntimeError
        ):
            content = zlib.compress(pickle.dumps(serialize_executable.serialize(program)), 1)
            with tempfile.NamedTemporaryFile(dir=self._folder, delete=False) as stream:
                stream.write(content)
            Path(stream.name).replace(file)
        return program


def fingerprint(thing: Any) -> str:
    """A hash of everything that can be reached from `thing`."""
    digest = hashlib.sha256()
    pickler = _ByValue(SimpleNamespace(write=digest.update))
    pickler.fast = True  # Otherwise the bytes tell which equal objects are one and the same.
    pickler.dump(thing)
    return digest.hexdigest()


class _ByValue(pickle.Pickler):
    """Writes equal things alike in every process, whatever they have cached so far."""

    def persistent_id(self, thing: Any) -> Any:
        return sorted(thing) if isinstance(thing, set | frozenset) else None

    def reducer_override(self, thing: Any) -> Any:
        kind = type(thing)
        if isinstance(thing, type | FunctionType) and thing.__module__.partition(".")[0] not in _KNOWN_CODE:
            raise pickle.PicklingError(f"{thing} could change without changing its name")
        if isinstance(thing, Case):
            # The model follows from the tables and the mesh, but the channels come from files.
            return tuple, (
                [
                    {each.name: getattr(thing, each.name) for each in fields(thing)}
                    | {"lazy_model": None, "lazy_channels": thing.channels}
                ],
            )
        cached = [
            name
            for name in getattr(thing, "__dict__", ())
            if isinstance(getattr(kind, name, None), cached_property)
        ]
        if kind.__module__.startswith(("jaxvem.", "inverse.")) and _has_cache(kind):
            return tuple, ([kind, {name: each for name, each in vars(thing).items() if name not in cached}],)
        return NotImplemented


def _has_cache(kind: type) -> bool:
    return any(isinstance(each, cached_property) for base in kind.__mro__ for each in vars(base).values())


def _environment() -> tuple[Any, ...]:
    """A program holds machine code, for one machine and one set of JAX's options."""
    options = {name: str(value) for name, value in jax.config.values.items() if "cache" not in name}
    versions = jax.__version__, jaxlib.__version__, np.__version__
    return _source(), versions, options, os.environ.get("XLA_FLAGS"), platform.uname()[:3], str(jax.devices())


@cache
def _source() -> str:
    files = (
        file for package in (jaxvem, inverse) for file in sorted(Path(package.__path__[0]).rglob("*.py"))
    )
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


@cache
def _link_lapack() -> None:
    """jaxlib finds LAPACK when it first lowers a call of it. A program that is only loaded would crash."""
    jax.jit(jax.lax.linalg.cholesky).lower(np.eye(2))
