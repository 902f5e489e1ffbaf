"""A single-stage case of GenX, in the layout of version 0.3 or 0.4, as a case."""

from modelgen.importers.genx.convert import import_genx

__all__ = ["import_genx"]
