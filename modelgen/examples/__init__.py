"""The built-in cases. All are illustrative: their figures are made up, and their weather is drawn from a seed."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from modelgen.case.build import Draft
    from modelgen.case.case import Case

NAMES = ("island", "tiny", "demo", "california")


def example_case(name: str) -> "Case":
    """A fresh copy of a built-in case. `demo` and `california` hold a full year and ask for sampling."""
    # Imported here, so that the command line can list NAMES without loading pandas.
    from modelgen.case.errors import CaseError, hint
    from modelgen.examples.california import california, demo
    from modelgen.examples.island import island
    from modelgen.examples.tiny import tiny

    if name not in NAMES:
        raise CaseError(f"there is no built-in case {name!r}{hint(name, NAMES)}")
    return {"island": island, "tiny": tiny, "demo": demo, "california": california}[name]()


def example_draft(name: str) -> "Draft":
    """A built-in case as it is written out to edit."""
    from modelgen.case.build import draft_of
    from modelgen.examples.island import island_draft

    return island_draft() if name == "island" else draft_of(example_case(name))
