"""The reader of universal files: data sets 58 and 58b, functions at a degree of freedom."""

import re
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from inverse.recordings.content.limits import check_cells
from inverse.recordings.content.recording import Column, FileLayout, Recording
from inverse.recordings.text.decoding import decode_lines
from inverse.recordings.units.conversion import conversion
from inverse.recordings.units.labels import is_time_unit
from jaxvem.errors import InputError

_FUNCTION, _UNITS = 58, 164
_GENERAL, _TIME_RESPONSE = 0, 1  # types of function
_UNKNOWN, _TIME = 0, 17  # types of axis
_SI_UNITS = {8: "m", 11: "m/s", 12: "m/s^2"}  # by type of axis
_DIRECTIONS = {
    sign * code: mark + axis
    for code, axis in enumerate(("X", "Y", "Z", "RX", "RY", "RZ"), 1)
    for sign, mark in ((1, "+"), (-1, "-"))
}
# The eleven lines of text above the numbers of a binary record.
_BINARY_HEADER = re.compile(rb"(?m)^    58[bB].*\n(?:.*\n){11}")
_BINARY_MARK = re.compile(rb"    -1 *[\r\n]+    58[bB]")


def read_universal(path: Path, layout: FileLayout) -> Recording:
    """A column for each time record. Spectra and geometry are passed over."""
    sets = _read_sets(_as_utf8(path.read_bytes(), layout.encoding))
    records = [entry for entry in sets if entry["type"] == _FUNCTION and _is_time_record(entry)]
    if not records:
        raise InputError("the file has no time records (data set 58): export signals, not their spectra.")
    per_metre = next((entry["length"] for entry in sets if entry["type"] == _UNITS), 0)
    columns = [
        _column(name, record, per_metre) for name, record in zip(_names(records), records, strict=True)
    ]
    times = np.asarray(columns[0].times)
    columns = [replace(c, times=None) if np.array_equal(np.asarray(c.times), times) else c for c in columns]
    return Recording(path, tuple(columns), (), np.arange(1, len(times) + 1), "sample", times)


def _as_utf8(content: bytes, encoding: str | None) -> bytes:
    """The file as the library needs it: UTF-8, with each data set's delimiter in its columns."""

    def decoded(text: bytes) -> str:
        # Some writers pad a name with zero bytes. In UTF-16 those begin at once.
        text = text if b"\0" in text[:4] else text.replace(b"\0", b" ")
        return "\n".join(decode_lines(text, encoding))

    if _BINARY_MARK.search(content):
        return _BINARY_HEADER.sub(lambda header: decoded(header[0]).encode(), content)
    text = decoded(content).replace("\xa0", " ") + "\n"
    text = re.sub(r"(?<=[\d.])[dD](?=[-+]\d{2,3}(?:[-+ \n]))", "E", text)  # Fortran's double precision
    return re.sub(r"(?m)^[ \t]*-1[ \t]*$", "    -1", text).encode()


def _read_sets(content: bytes) -> list[dict[str, Any]]:
    """The records and the units. The library takes only the name of a file."""
    import pyuff

    if not content.rstrip(b" \r\n\0\x1a").endswith(b"-1"):
        raise InputError("the file does not end in -1, as a whole universal file does: export it again.")
    with tempfile.TemporaryDirectory() as folder:
        (copy := Path(folder) / "copy.uff").write_bytes(content)
        try:
            file = pyuff.UFF(str(copy))
            wanted = [index for index, kind in enumerate(file.get_set_types()) if kind in (_FUNCTION, _UNITS)]
            headers = [file.read_sets(index, header_only=True) for index in wanted]
            check_cells(sum(abs(header.get("num_pts", 0)) for header in headers))
            return [file.read_sets(index) for index in wanted]
        except InputError:
            raise
        except Exception as error:  # The library raises nothing more specific.
            raise InputError(
                f"the file cannot be read as UFF ({error}), whose fields have fixed columns and decimal "
                "points: export it again."
            ) from None


def _is_time_record(record: dict[str, Any]) -> bool:
    unit = _stated(record["abscissa_axis_units_lab"])
    return (
        record["func_type"] in (_GENERAL, _TIME_RESPONSE)
        and record["abscissa_spec_data_type"] in (_UNKNOWN, _TIME)
        and (not unit or is_time_unit(unit))
        and np.isrealobj(record["data"])
    )


def _stated(text: str) -> str:
    return "" if text.upper() == "NONE" else text.strip("[]() ")


def _names(records: list[dict[str, Any]]) -> list[str]:
    """The first lines of the records where these tell them apart, or else nodes and directions: `12+Z`."""
    titles = [record["id1"] for record in records]
    if len(set(titles)) == len(titles) and all(map(_stated, titles)):
        return titles
    return [f"{record['rsp_node']}{_DIRECTIONS.get(record['rsp_dir'], '')}" for record in records]


def _column(name: str, record: dict[str, Any], per_metre: float) -> Column:
    count = record["num_pts"]
    if not 0 < count <= len(record["data"]):
        raise InputError(f"{name!r} has {len(record['data'])} of its {count} samples: export it again.")
    # Some writers fill the last line with zeros.
    times, values = record["x"][:count], record["data"][:count]
    times = times * (conversion(_stated(record["abscissa_axis_units_lab"]) or None, "time", {}) or 1.0)
    unit = _stated(record["ordinate_axis_units_lab"]) or None
    if unit is None and per_metre > 0 and record["ordinate_spec_data_type"] in _SI_UNITS:
        values, unit = values / per_metre, _SI_UNITS[record["ordinate_spec_data_type"]]
    return Column(name, np.where(np.isfinite(values), values, np.nan), unit, times=times)
