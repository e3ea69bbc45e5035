"""The [time] table of a case in time."""

from inverse.case.schema import CaseSpec, TimeSpec


def timing(spec: CaseSpec) -> TimeSpec:
    assert spec.time is not None, "this analysis is chosen only for a case that has the table"
    return spec.time
