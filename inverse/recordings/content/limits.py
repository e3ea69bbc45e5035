"""How large a recording may be, so that a wrong or damaged file is refused before it fills the memory."""

import zipfile
from pathlib import Path

from jaxvem.errors import InputError

# As doubles, this many cells take 400 MB, and as text about as much. No fit needs nearly so many.
MAX_CELLS = 50_000_000
MAX_BYTES = 500_000_000
_REMEDY = "export only the time and the channels that you fit"


def check_file(path: Path) -> None:
    size = path.stat().st_size
    if not path.is_file():
        raise InputError("this is a folder, pipe or device: give the path of a file.")
    _check_bytes(size, "has")


def check_archive(path: Path) -> None:
    """Refuse a ZIP file that unpacks to too much. zipfile never unpacks more than an archive declares."""
    with zipfile.ZipFile(path) as archive:
        _check_bytes(sum(member.file_size for member in archive.infolist()), "unpacks to")


def check_cells(count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(f"the table has more than the limit of {MAX_CELLS:,} cells: {_REMEDY}.")


def _check_bytes(size: int, verb: str) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"the file {verb} {size / 1e6:.0f} MB, above the limit of {MAX_BYTES / 1e6:.0f} MB: {_REMEDY}."
        )
