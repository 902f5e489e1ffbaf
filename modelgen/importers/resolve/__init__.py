"""Cases and plans from the folders of E3's RESOLVE model, as the CPUC released it in October 2019."""

from modelgen.importers.resolve.convert import import_resolve
from modelgen.importers.resolve.plan import read_resolve_plan

__all__ = ["import_resolve", "read_resolve_plan"]
