"""Times of day and dates, as seconds since a column's first."""

import datetime
import re

import numpy as np

from inverse.recordings.content.recording import Samples
from jaxvem.errors import InputError

CLOCK = re.compile(
    r"(?:(?P<date>\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4})[T ]+)?"
    r"(?:(?P<hours>\d{1,3}):)?(?P<minutes>\d{1,2}):(?P<seconds>\d\d)(?:[.,](?P<fraction>\d+))?"
    r" ?(?P<half>[AaPp][Mm])? ?(?:Z|UTC|(?P<zone>[-+]\d\d):?(?P<zone_minutes>\d\d))?"
)
DAY = 86400  # seconds


def clock_seconds(stamps: list[re.Match[str]], rows: list[int]) -> Samples:
    """Seconds since the first stamp. Whole seconds are kept apart, so that no digit is lost."""
    dated = len({stamp["date"] for stamp in stamps}) > 1
    whole = np.array([_whole_seconds(stamp, row, dated) for stamp, row in zip(stamps, rows, strict=True)])
    if not dated:
        # Only a step from the last hour of a day into the first is midnight. Any other is disorder.
        midnights = (np.diff(whole, prepend=whole[0]) < 3600 - DAY) & (whole < 3600)
        whole += DAY * np.cumsum(midnights)
    fractions = np.array([float(f"0.{stamp['fraction'] or 0}") for stamp in stamps])
    return (whole - whole[0]) + (fractions - fractions[0])


def _whole_seconds(stamp: re.Match[str], row: int, dated: bool) -> int:
    if stamp["hours"] is None and (stamp["date"] or stamp["half"]):
        raise InputError(f"row {row} has {stamp[0]!r}, a time without seconds: export the times in full.")
    hours = int(stamp["hours"] or 0)
    if stamp["half"]:
        hours = hours % 12 + 12 * (stamp["half"].lower() == "pm")
    seconds = 3600 * hours + 60 * int(stamp["minutes"]) + int(stamp["seconds"])
    if zone := stamp["zone"]:
        seconds -= 3600 * int(zone) + 60 * int(zone[0] + stamp["zone_minutes"])
    if not dated:
        return seconds
    date = re.sub("[/.]", "-", stamp["date"] or "")
    try:
        return seconds + DAY * datetime.date.fromisoformat(date).toordinal()
    except ValueError:
        raise InputError(
            f"the date changes, and in row {row} the order of day and month in {stamp[0]!r} is not certain: "
            "write dates as 2024-12-31, or set `rate`."
        ) from None
