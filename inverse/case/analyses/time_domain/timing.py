"""The [time] table of a case in time."""

from inverse.case.schema import CaseSpec, TimeSpec

_ENDLESS = TimeSpec.model_construct()


def timing(spec: CaseSpec) -> TimeSpec:
    """The `end` and `step` of the run. Without inertia it goes on for as long as need be, and has no step."""
    return spec.time if spec.time and spec.model.inertia else _ENDLESS
