"""One colour for each technology and kind of cost, the same in every figure of every report."""

import zlib
from collections.abc import Iterable
from math import dist

from plotly.colors import hex_to_rgb, qualitative

#: In stacking order: what runs steadily lies at the bottom.
TECHNOLOGIES = {
    "Nuclear": "#8e3b76",
    "Coal": "#2f2f33",
    "Geothermal": "#b5462f",
    "Biomass": "#5b7f2b",
    "CHP": "#a98467",
    "Small hydro": "#86b6e6",
    "Hydro": "#2b6cb8",
    "Combined cycle": "#8a919c",
    "Steam turbine": "#565d6b",
    "Reciprocating engine": "#6e4a2e",
    "Peaker": "#e8743b",
    "Offshore wind": "#0f6b6b",
    "Wind": "#3dbbad",
    "Customer solar": "#fbe08a",
    "Solar": "#f5b820",
    "Pumped storage": "#2c3480",
    "Flow battery": "#c3a8ee",
    "Battery": "#7f56d0",
    "Demand response": "#e87fae",
    "Electrolysis": "#9ad35a",
}

#: Parts of an hour's dispatch that are no technology.
FLOWS = {
    "Imports": "#cdd3dc",
    "Exports": "#cdd3dc",
    "Unserved": "#e11d2e",
    "Overgeneration": "#e11d2e",
    "Curtailed": "#f3e9d2",
}

COSTS = {
    "investment": "#24507f",
    "transmission": "#4f8fc9",
    "maintenance": "#9cc3e0",
    "fuel": "#c9682f",
    "variable": "#e9a85c",
    "startup": "#7a4a8f",
    "shutdown": "#bb9ccb",
    "curtailment": "#d9cc8f",
    "wheeling": "#7fa88b",
    "capture": "#3a9679",
    "carbon": "#565d6b",
    "unserved_steps": "#e87fae",
}

INK, MUTED, ALERT, ACCENT = "#1c2430", "#8a919c", "#d12b3a", "#24507f"

#: For zones and runs, in their order.
SERIES = ["#24507f", "#e08a2e", "#3a9679", "#a8508f", "#7a8699", "#b8a02c", "#5bb0dd", "#8c5a3c"]

_SPARE = qualitative.Dark24 + qualitative.Light24
_DISTINCT = 55  # distance in RGB at which two fills are told apart at a glance


def series_colour(number: int) -> str:
    return SERIES[number % len(SERIES)]


def technology_colours(technologies: Iterable[str]) -> dict[str, str]:
    """Colours in stacking order. Another technology's follows from its name, unless that one is too near one in use."""
    present = set(technologies)
    colours = {name: colour for name, colour in TECHNOLOGIES.items() if name in present}
    known = {name.casefold(): colour for name, colour in TECHNOLOGIES.items()}
    for name in sorted(present - set(colours)):
        taken = [hex_to_rgb(colour) for colour in (*TECHNOLOGIES.values(), *FLOWS.values(), *colours.values())]
        first = zlib.crc32(name.encode()) % len(_SPARE)
        spare = max(
            _SPARE[first:] + _SPARE[:first],
            key=lambda colour: min(_DISTINCT, *(dist(hex_to_rgb(colour), other) for other in taken)),
        )
        usual = known.get(name.casefold())
        colours[name] = usual if usual and usual not in colours.values() else spare
    return colours
