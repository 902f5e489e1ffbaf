"""Rows that tie several periods or windows together. The planning layer allocates each row among them."""

from dataclasses import dataclass

from modelgen.planning.timeline import Period

#: The kinds of coupling that a store has in each period that it links.
LINKS = ("first", "last", "peak")
#: The families of the periods' rows for targets.
TARGET_FAMILIES = ("emission_cap", "rps", "policy_emission_cap", "policy_energy_share")


@dataclass(frozen=True, eq=False)
class Coupling:
    """The sum over `members` of per_year * usage is at most `ceiling`, plus `per_mw` times the resource's capacity."""

    #: Of an annual target, the name under which the periods count its quantity. Across boundaries, "level", "budget" or
    #: "output"; or one of LINKS.
    kind: str
    members: tuple[Period, ...]
    penalty: float  # for each unit above it
    ceiling: float = 0
    resource: str = ""
    hour: int = 0  # the first after the boundary, or the budget's first; from 0
    per_mw: float = 0
    is_equality: bool = False
    stores: tuple[str, ...] = ()  # of a level: those whose energy it holds
    # The rest is for targets.
    family: str = ""  # of its row in a period
    per_mwh: float = 1  # about how much of its quantity a MWh of other dispatch moves
    part_of_year: float = 1  # if it holds in each period
    policy: str = ""  # if the case names it

    @property
    def name(self) -> str:
        return boundary_name(self.kind, self.resource, self.hour) if self.resource else self.kind

    @property
    def year(self) -> int:
        return self.members[0].year

    @property
    def row_key(self) -> tuple[str, str, str, int]:
        return "seam" if self.resource else "annual_target", self.name, self.members[0].name, self.year


def boundary_name(kind: str, resource: str, hour: int) -> str:
    return f"{kind} of {resource} at hour {hour + 1}"
