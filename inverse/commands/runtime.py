"""The global settings that the command line makes, and the library never does."""

import os
import tempfile
from contextlib import suppress
from importlib import metadata
from pathlib import Path

import jax
from platformdirs import user_cache_path

from inverse.commands.program_store import ProgramStore
from jaxvem.programs import Programs

# Room for the programs of some dozens of different cases.
_CACHE_BYTES = 500_000_000


def configure() -> None:
    jax.config.update("jax_enable_x64", True)
    compile_faster()
    _keep_compiled_programs()


def compile_faster() -> None:
    """Choose XLA's older code generator, which compiles a run in half the time. Its code is as fast."""
    flags = os.environ.get("XLA_FLAGS", "")
    # A flag that XLA does not know aborts the process.
    if metadata.version("jaxlib").startswith("0.10.") and "xla_cpu_use_fusion_emitters" not in flags:
        os.environ["XLA_FLAGS"] = f"{flags} --xla_cpu_use_fusion_emitters=false".strip()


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
