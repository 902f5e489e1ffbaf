"""Over a whole weighted year, no store or hydro plant gives more than it takes in."""

import pandas as pd

from modelgen.case.case import Case
from orchestrator.verify.findings import Findings, sum_tolerance
from orchestrator.verify.tally import Tally


def check_conservation(case: Case, resources: pd.Index, year: int, tally: Tally, findings: Findings) -> None:
    stores, plants = resources.get_indexer(case.storage.index), resources.get_indexer(case.hydro.index)
    stored_mwh = tally.drawn_mwh[stores] * case.storage["charge_efficiency"].to_numpy(float)
    withdrawn_mwh = tally.output_mwh[stores] / case.storage["discharge_efficiency"].to_numpy(float)
    for family, rows, out_mwh, in_mwh in (
        ("storage_year", stores, withdrawn_mwh, stored_mwh),
        ("hydro_year", plants, tally.output_mwh[plants], tally.inflow_mwh[plants]),
    ):
        tolerance = sum_tolerance(in_mwh, case.periods["weight"].sum())
        findings.require(family, resources[rows], out_mwh - in_mwh, year, tolerance=tolerance)
