"""Which analysis a case gets."""

from inverse.case.analyses.protocol import Analysis
from inverse.case.analyses.time_domain.analysis import TimeDomain
from inverse.case.schema import CaseSpec
from inverse.case.validation import example
from jaxvem.errors import InputError

# Each analysis, by the table of a case file that asks for it.
ANALYSES: dict[str, type[Analysis]] = {"time": TimeDomain}


def choose_analysis(spec: CaseSpec) -> type[Analysis]:
    if not ANALYSES.keys() & spec.given():
        raise InputError(f"{' or '.join(ANALYSES)} is missing: add {' or '.join(map(example, ANALYSES))}.")
    try:
        return ANALYSES[spec.one_of(*ANALYSES)]
    except ValueError as error:
        raise InputError(f"the case {error}") from None
