"""The Reliability Test System of the Grid Modernization Lab Consortium (RTS-GMLC) as a case."""

from modelgen.importers.rts_gmlc.convert import import_rts_gmlc

__all__ = ["import_rts_gmlc"]
