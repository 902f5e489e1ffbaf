"""Over a whole weighted year, no store or hydro plant gives more than it takes in."""

import pandas as pd

from modelgen.case.case import Case
from orchestrator.verify.findings import Findings, sum_tolerance
from orchestrator.verify.ledger import Ledger


def check_conservation(case: Case, resources: pd.Index, year: int, ledger: Ledger, findings: Findings) -> None:
    stores, plants = resources.get_indexer(case.storage.index), resources.get_indexer(case.hydro.index)
    stored_mwh = ledger.drawn_mwh[stores] * case.storage["charge_efficiency"].to_numpy(float)
    withdrawn_mwh = ledger.output_mwh[stores] / case.storage["discharge_efficiency"].to_numpy(float)
    for family, rows, out_mwh, in_mwh in (
        ("storage_year", stores, withdrawn_mwh, stored_mwh),
        ("hydro_year", plants, ledger.output_mwh[plants], ledger.inflow_mwh[plants]),
    ):
        tolerance = sum_tolerance(in_mwh, case.periods["weight"].sum())
        findings.require(family, resources[rows], out_mwh - in_mwh, year, tolerance=tolerance)
