"""The largest input that is read. Each limit is far above real use, and is tested before the memory is spent."""

FILE_BYTES = 1_000_000_000
SETTINGS_BYTES = 1_000_000
COLUMNS = 20_000
#: In one table, with the rows for every year or month written out.
CELLS = 100_000_000
#: A sheet's cells take some forty bytes each, so more would hardly fit in FILE_BYTES.
SHEET_CELLS = 25_000_000
WORKBOOK_TEXTS = 1_000_000
#: The XML tags in one part of a workbook, other than those of cells and their texts.
WORKBOOK_OBJECTS = 500_000
YEARS = 100
#: The hours of all periods together.
HOURS = 100_000
THERMAL_UNITS = 100_000
NAME_LENGTH = 200
#: Solvers take larger numbers for infinity.
MAGNITUDE = 1e15
#: The lines of a file in which the header is looked for.
HEADER_ROWS = 50
#: A case, its base, that one's base and so on.
SCENARIO_DEPTH = 20
