"""A colour for each technology, which follows its kind, and for each kind of cost."""

import re
import zlib
from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle
from math import dist

from plotly.colors import hex_to_rgb, qualitative

from modelgen.case.case import Case
from modelgen.case.colours import NOT_A_COLOUR, colour_code
from modelgen.case.errors import hint
from modelgen.case.resources import RESOURCE_KINDS
from modelgen.case.spreadsheets.text import aggregated
from orchestrator.system.errors import RunError
from orchestrator.verify.tally import COST_KINDS

#: In stacking order: what runs steadily lies at the bottom.
TECHNOLOGIES = {
    "Nuclear": "#8e3b76",
    "Coal": "#2f2f33",
    "Geothermal": "#b5462f",
    "Biomass": "#5b7f2b",
    "CHP": "#a98467",
    "Small hydro": "#86b6e6",
    "Hydro": "#2b6cb8",
    "Oil": "#4a3226",
    "Gas with capture": "#5f8a8b",
    "Combined cycle": "#8a919c",
    "Steam turbine": "#565d6b",
    "Reciprocating engine": "#6e4a2e",
    "Peaker": "#e8743b",
    "Hydrogen": "#c45fb0",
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

#: The first kind whose words a label has is its kind. So a solar battery is a battery, and an oil engine burns oil.
_KINDS = {
    "Pumped storage": r"pumped|pump.?stor|\bph[es]s?\b|\bpsh\b",
    "Flow battery": r"flow.?batt|iron.?air|metal.?air|long.?duration|\b(ldes|caes)\b|compressed",
    "Battery": r"batter|\bb?ess\b|\bli\b|li.?ion|lithium",
    "Electrolysis": r"electroly",
    "Hydrogen": r"hydrogen|\bh2\b|fuel.?cell|ammonia",
    "Customer solar": r"rooftop|\b(btm|rtpv|dpv)\b|(customer|distributed|residential).*(solar|pv)",
    "Solar": r"solar|photovolt|pv\b|\b(csp|sun)\b",
    "Offshore wind": r"offshore|\bosw\b",
    "Wind": r"wind",
    "Nuclear": r"nuclear|uranium|\b(smr|pwr|bwr)\b",
    "Geothermal": r"geotherm|\begs\b",
    "Biomass": r"\bbio|beccs|wood|waste|bagasse|landfill",
    "Small hydro": r"small.?hydro|run.of|\bror\b|tidal|wave",
    "Hydro": r"hydro|\bdam\b|reservoir",
    "Gas with capture": r"ccu?s\b|capture|sequestr",
    "Coal": r"coal|lignite|\bpeat|coke",
    "Oil": r"oil\b|diesel|petrol|distillate|kerosene|naphtha|\b[hlrd]fo\b",
    "CHP": r"\bchp\b|cogen",
    "Combined cycle": r"combined|\b(ccgt|ngcc|cc)\b",
    "Peaker": r"peak|combustion.turbine|gas.turbine|(open|simple).cycle|aero|\b(ocgt|scgt|ngct|ct|gt)\b",
    "Reciprocating engine": r"engine|recip|\br?ice\b",
    "Steam turbine": r"steam|boiler|\bst\b",
    "Demand response": r"demand|heat.pump|shed|flexible|interrupt|\b(dr|dsm|ev)\b",
}
_VAGUE = {"storage": "Battery", r"gas|\b[lc]?ng\b|methane|propane": "Combined cycle"}
#: Further technologies of one kind are mixed with so much white, or black where it is negative.
_SHADES = (0, 0.3, -0.35, 0.55, -0.6, 0.15, -0.18, 0.72, 0.43, -0.48)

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
COSTS |= dict(zip([kind for kind in COST_KINDS if kind not in COSTS], _SPARE, strict=False))
_DISTINCT = 55  # distance in RGB at which two fills are told apart at a glance


def series_colour(number: int) -> str:
    return SERIES[number % len(SERIES)]


def kind_of(label: str) -> str | None:
    """One of TECHNOLOGIES, by the words of a technology's or a fuel's name."""
    words = re.sub(r"[_\d]+(?<!h2)", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label).lower())
    patterns = [*((pattern, kind) for kind, pattern in _KINDS.items()), *_VAGUE.items()]
    return label if label in TECHNOLOGIES else next((kind for each, kind in patterns if re.search(each, words)), None)


def case_colours(cases: Sequence[Case], chosen: Mapping[str, str] | None = None) -> dict[str, str]:
    """For the technologies of these cases. Where a label says nothing, its table, fuel or profile may."""
    kinds: dict[str, str | None] = {}
    own: dict[str, str] = {}
    for case in cases:
        says_more = {
            row.Index: kind.technology or getattr(row, "fuel" if kind.burns_fuel else kind.profile, "")
            for table, kind in RESOURCE_KINDS.items()
            for row in getattr(case, table).itertuples()
        }
        for name, technology in case.resources()["technology"].items():
            kinds[technology] = kinds.get(technology) or kind_of(technology) or kind_of(says_more.get(name, ""))
        own = {aggregated(name): colour for name, colour in case.colours["colour"].items()} | own
    for name, colour in (chosen or {}).items():
        if aggregated(name) not in map(aggregated, kinds):
            raise RunError(f"{name!r} is no technology of the case{hint(name, kinds)}")
        if colour_code(colour) is None:
            raise RunError(f"{colour!r} {NOT_A_COLOUR}.")
        own[aggregated(name)] = colour
    colours = technology_colours(kinds, kinds)
    return {name: colour_code(own.get(aggregated(name), "")) or colour for name, colour in colours.items()}


def technology_colours(technologies: Iterable[str], kinds: Mapping[str, str | None] | None = None) -> dict[str, str]:
    """Colours in stacking order. Those of no known kind follow from the name, and stand apart from all others."""
    kinds = {name: (kinds or {}).get(name) or kind_of(name) for name in sorted(set(technologies))}
    colours: dict[str, str] = {}
    for kind, colour in TECHNOLOGIES.items():
        names = sorted((name for name in kinds if kinds[name] == kind), key=lambda name: name != kind)
        colours |= {name: _shade(colour, part) for name, part in zip(names, cycle(_SHADES))}
    for name in (name for name, kind in kinds.items() if kind is None):
        taken = [hex_to_rgb(colour) for colour in (*TECHNOLOGIES.values(), *FLOWS.values(), *colours.values())]
        first = zlib.crc32(name.encode()) % len(_SPARE)
        colours[name] = max(
            _SPARE[first:] + _SPARE[:first],
            key=lambda colour: min(_DISTINCT, *(dist(hex_to_rgb(colour), other) for other in taken)),
        )
    return colours


def _shade(colour: str, white: float) -> str:
    return "#" + "".join(f"{round(part + abs(white) * (255 * (white > 0) - part)):02x}" for part in hex_to_rgb(colour))
