"""The folder that a command writes into."""

import os
import secrets
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from errno import EDQUOT, ENOSPC
from pathlib import Path


class OutputFolder:
    """Writes each file whole or not at all, and never over one of the command's `inputs`."""

    def __init__(self, path: Path, inputs: Iterable[Path]) -> None:
        self.path = Path(path)
        self._inputs = tuple(Path(file).absolute() for file in inputs)

    def claim(self, *names: str) -> None:
        """Create the folder and check that `names` can be written, so that no work is done in vain."""
        targets = [self._target(name) for name in names]
        for folder in dict.fromkeys([self.path, *(target.parent for target in targets)]):
            with _explaining_failure(folder):
                folder.mkdir(parents=True, exist_ok=True)
                # Permission bits do not tell of a read-only disk or of access lists. Trying does.
                tempfile.TemporaryFile(dir=folder).close()

    def write(self, name: str, content: str | bytes) -> Path:
        """Replace the file `name`, which may have a subfolder, in one step. Text is written as UTF-8."""
        target = self._target(name)
        # A file name that is not valid Unicode may have found its way into the text.
        encoded = content.encode(errors="backslashreplace") if isinstance(content, str) else content
        # Not from `tempfile`, whose files only their owner can read.
        draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
        with _explaining_failure(target):
            target.parent.mkdir(parents=True, exist_ok=True)
            try:
                with draft.open("xb") as stream:
                    stream.write(encoded)
                    stream.flush()
                    os.fsync(stream.fileno())
                draft.replace(target)
            finally:
                with suppress(OSError):
                    draft.unlink()
        return target

    def _target(self, name: str) -> Path:
        relative = Path(name)
        if relative.anchor or ".." in relative.parts or not relative.parts:
            raise _refusal(f"{name!r} is not a file within {self.path}: give it a plain name.")
        target = self.path / relative
        for source in self._inputs:
            if _same_file(target, source):
                raise _refusal(
                    f"{target} would overwrite the input {source}: choose another folder with -o, "
                    "or rename the input."
                )
        with _explaining_failure(target):
            if target.is_dir():
                raise _refusal(f"{target} is a folder: move it away, or choose another folder with -o.")
        return target


def _same_file(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        # A path such as new/../case.toml names nothing until its folders are made.
        return os.path.realpath(first) == os.path.realpath(second)


@contextmanager
def _explaining_failure(place: Path) -> Iterator[None]:
    try:
        yield
    except (FileExistsError, NotADirectoryError):
        raise _refusal(
            f"{place} cannot be written, as a file stands where a folder is needed: move that file away, "
            "or choose another folder with -o."
        ) from None
    except OSError as error:
        remedy = "free some space" if error.errno in (ENOSPC, EDQUOT) else "check its permissions"
        raise _refusal(
            f"{place} cannot be written ({error.strerror}): {remedy}, or choose another folder with -o."
        ) from None


def _refusal(message: str) -> Exception:
    # Importing jaxvem loads JAX, for which the command line's help should not wait.
    from jaxvem.errors import InputError

    return InputError(message)
