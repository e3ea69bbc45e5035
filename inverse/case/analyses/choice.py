"""Which analysis a case gets."""

from inverse.case.analyses.protocol import Analysis
from inverse.case.analyses.time_domain.analysis import TimeDomain
from inverse.case.analyses.time_domain.quasistatic import Quasistatic
from inverse.case.schema import CaseSpec
from inverse.case.validation import example
from jaxvem.errors import InputError


def choose_analysis(spec: CaseSpec) -> type[Analysis]:
    if not spec.model.inertia:
        return Quasistatic
    if spec.time is None:
        raise InputError(f"time is missing: add {example('time')}.")
    return TimeDomain
