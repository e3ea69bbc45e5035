"""Joining the other processes of a distributed fit."""

import argparse
import hashlib
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

import jax
import numpy as np
from jax.experimental.multihost_utils import broadcast_one_to_all, process_allgather

from inverse.commands.status import BAD_INPUT, INTERRUPTED
from jaxvem.errors import InputError

_SECONDS_TO_JOIN = 120  # A scheduler may start the processes some time apart.
_SECONDS_OF_SILENCE = 30  # A process is then taken for lost. A shorter wait could fail on a busy network.
# A program that ignores Ctrl-C, and prints its argument if its parent ends without writing to it.
_WATCHDOG = "import signal, sys; signal.signal(2, signal.SIG_IGN); sys.stdin.read() or sys.exit(sys.argv[1])"
_LOST = (
    "error: the fit has stopped, as one of its processes was lost. Its best iterate is kept: run the same "
    "command with --resume, on any number of processes."
)


@contextmanager
def distributed(arguments: argparse.Namespace) -> Iterator[None]:
    """Within this, JAX sees the devices of all the processes, if `--distributed` is given."""
    explicit = (arguments.coordinator, arguments.processes, arguments.process)
    if not arguments.distributed:
        if any(setting is not None for setting in explicit):
            raise InputError("--coordinator, --processes and --process go with --distributed: add it.")
        yield
        return
    _check_settings(*explicit)
    # That service would swallow SIGTERM, by which a scheduler ends a job.
    jax.config.update("jax_enable_preemption_service", False)
    try:
        jax.distributed.initialize(
            *explicit,
            coordinator_bind_address=arguments.coordinator,
            initialization_timeout=_SECONDS_TO_JOIN,
            heartbeat_timeout_seconds=_SECONDS_OF_SILENCE,
        )
    except (ValueError, RuntimeError) as error:
        raise InputError(
            f"--distributed could not join the other processes ({str(error).splitlines()[0]}). Start under "
            "Slurm or Open MPI, or give each process --coordinator HOST:PORT --processes N --process I."
        ) from None
    # On losing a process JAX may abort this one from C++, so a child that outlives it prints the message.
    watchdog = subprocess.Popen([sys.executable, "-I", "-c", _WATCHDOG, _LOST], stdin=subprocess.PIPE)
    try:
        yield
    except (InputError, KeyboardInterrupt) as error:
        watchdog.communicate(b"ended")
        if error.args:
            _exit_at_once(f"error: {error}", BAD_INPUT)
        _exit_at_once("interrupted", INTERRUPTED)
    except (jax.errors.JaxRuntimeError, ValueError) as error:
        _exit_at_once(str(error).splitlines()[0], 1)
    jax.distributed.shutdown()
    watchdog.communicate(b"ended")


def _check_settings(coordinator: str | None, processes: int | None, process: int | None) -> None:
    if coordinator is not None:
        address = re.fullmatch(r"(\[[^\s\]]+\]|[^\s:/]+):([0-9]{1,5})", coordinator)
        if not address or not 0 < int(address[2]) < 2**16:
            raise InputError(
                f"--coordinator is {coordinator!r}: give HOST:PORT, with a free port from 1 to 65535."
            )
    if processes is not None and process is not None and process >= processes:
        raise InputError(
            f"--process is {process}: count the {processes} processes from 0 to {processes - 1}."
        )


def _exit_at_once(message: str, status: int) -> NoReturn:
    """An orderly exit would wait for processes that are not coming."""
    print(message, file=sys.stderr, flush=True)
    os._exit(status)


def require_same_settings(settings: object) -> None:
    """Refuse to go on unless all processes have the same `settings`."""
    digest = np.frombuffer(hashlib.sha256(repr(settings).encode()).digest(), np.uint8)
    if jax.process_count() > 1 and (process_allgather(digest) != digest).any():
        raise InputError("the processes have different cases, data or options: give them all the same.")


def broadcast_from_first(content: bytes) -> bytes:
    """What the first process has, so that the others need no view of its disk."""
    if jax.process_count() == 1:
        return content
    size = int(broadcast_one_to_all(np.array(len(content))))
    padded = np.frombuffer(content.ljust(size + 1), np.uint8)  # Every process must give the same shape.
    return bytes(broadcast_one_to_all(padded).astype(np.uint8))[:size]
