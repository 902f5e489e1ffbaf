"""Checks a plan against its case and recomputes its cost. It shares no code with the model builder."""

from orchestrator.verify.accounts import PERIOD_COLUMNS
from orchestrator.verify.findings import Violation
from orchestrator.verify.verification import Each, Verification, verify

__all__ = ["PERIOD_COLUMNS", "Each", "Verification", "Violation", "verify"]
