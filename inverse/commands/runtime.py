"""The global settings that the command line makes, and the library never does."""

import os
import tempfile
from contextlib import suppress
from pathlib import Path

import jax
from platformdirs import user_cache_path

from inverse.commands.program_store import ProgramStore
from jaxvem.programs import HAS_TUNED_XLA, Programs

# Room for the programs of some dozens of different cases.
_CACHE_BYTES = 500_000_000
_XLA_FLAGS = {
    # The older code generator compiles a run in half the time, and its code is as fast.
    "xla_cpu_use_fusion_emitters": "false",
    # A loop that touches less than this in a pass becomes one kernel, and a tiny model three times as fast.
    "xla_backend_extra_options": "xla_cpu_small_while_loop_byte_threshold=1000000",
}


def configure() -> None:
    jax.config.update("jax_enable_x64", True)
    compile_faster()
    _keep_compiled_programs()


def compile_faster() -> None:
    """Set those of `_XLA_FLAGS` that the user has not."""
    flags = os.environ.get("XLA_FLAGS", "")
    if HAS_TUNED_XLA:
        added = [f"--{name}={value}" for name, value in _XLA_FLAGS.items() if name not in flags]
        os.environ["XLA_FLAGS"] = " ".join([flags, *added]).strip()


def _keep_compiled_programs() -> None:
    """Cache compiled programs in the user's cache folder, unless JAX was told of another."""
    if not jax.config.values["jax_compilation_cache_dir"]:
        folder = user_cache_path("jaxvem") / "compiled"
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            return
        prune_cache(folder, _CACHE_BYTES)
        jax.config.update("jax_compilation_cache_dir", str(folder))
    # JAX keeps only programs that took a second to compile, but the many smaller ones add up.
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.1)
    named = jax.config.values["jax_compilation_cache_dir"]
    if jax.config.values["jax_enable_compilation_cache"] and "://" not in named:
        Programs.store = ProgramStore(Path(named).absolute())


def prune_cache(folder: Path, limit: int) -> None:
    """Delete the files that were used longest ago, until the rest take `limit` bytes at most."""
    found = []
    for file in folder.iterdir():
        with suppress(OSError):  # Another process may be pruning too.
            status = file.stat()
            found.append((max(status.st_atime, status.st_mtime), status.st_size, file))
    total = 0
    for _, size, file in sorted(found, reverse=True):
        total += size
        if total > limit:
            with suppress(OSError):
                file.unlink()
