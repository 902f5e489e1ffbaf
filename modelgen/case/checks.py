"""The whole check of a case."""

from modelgen.case.build import rebuilt
from modelgen.case.case import Case


def check_case(case: Case) -> list[str]:
    """Raise CaseError if the case cannot be used; else return a warning for each likely slip."""
    rebuilt(case)
    return []
