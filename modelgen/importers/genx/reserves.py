"""The system's needs for operating reserves."""

import pandas as pd

from modelgen.importers.genx.inputs import Inputs
from modelgen.importers.genx.resources import FRACTION, Resources


def reserve_needs(inputs: Inputs, resources: Resources, zones: pd.Series) -> tuple[pd.DataFrame, float]:
    """Each zone's part of the system's needs, and the price of a shortfall."""
    table = inputs.need("Operational_reserves", "Reserves", because="OperationalReserves is on")

    def optional(column: str) -> float:
        return table.figure(column, (0, 1e9)) if table.has(column) else 0.0

    # GenX follows the largest unit only with whole units, and holds no contingency without commitment.
    if inputs.switch["UCommit"] == 1 and optional("Dynamic_Contingency"):
        message = "asks for a reserve that follows the largest unit, which a case cannot state"
        raise table.cell_error(0, "Dynamic_Contingency", message)
    contingency_mw = optional("Static_Contingency_MW") if inputs.switch["UCommit"] else 0.0
    rows = []
    for kind, products in (("Reg", ("regulation_up", "regulation_down")), ("Rsv", ("load_following_up",))):
        if not (resources.number(f"{kind}_Max") > 0).any():
            inputs.notes.append(f"No resource has a {kind}_Max, so that reserve is not needed, as in GenX 0.4.")
            continue
        is_priced = (resources.number(f"{kind}_Max") > 0) & (resources.number(f"{kind}_Cost") != 0)
        message = "puts a price on holding a reserve, which a case cannot state; set it to 0 to plan without it"
        resources.refuse(is_priced, f"{kind}_Cost", message)
        fraction = table.figure(table.column(f"{kind}_Req_Percent_Demand", f"{kind}_Req_Percent_Load"), FRACTION)
        rows += [
            (zone, product, fraction, contingency_mw if kind == "Rsv" and zone == zones.iloc[0] else 0.0)
            for product in products
            for zone in zones
        ]
    inputs.notes.append(
        "All zones pool their reserves. GenX's spinning reserve is load following up. Regulation up and down may come "
        "from different plants, and may fall short at the price of that reserve. Reg_Max and Rsv_Max limit a plant's "
        "upward reserves together. Reserves take no part of a ramp, and are not given by wind or solar. "
        "Wind and solar add nothing to the need, as in GenX 0.4.4 though not as in its manual; to count them, give "
        "them a load_following_up_profile in renewables.csv."
    )
    needs = pd.DataFrame(rows, columns=["zone", "product", "load_fraction", "fixed_mw"])
    return needs, table.figure("Unmet_Rsv_Penalty_Dollar_per_MW", (1e-9, 1e9))
