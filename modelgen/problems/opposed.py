"""Columns of which a plan may use only one in an hour, though an LP can gain from using both, which burns energy."""

import numpy as np

from modelgen.linear.sparse import Indices
from modelgen.problems.problem import Subproblem


def lossy_flows(subproblem: Subproblem) -> Indices:
    """2 x pairs: the forward and the reverse flow of each lossy line and hour."""
    lines = subproblem.case.lines
    if not lines["loss_fraction"].any():
        return np.zeros((2, 0), int)
    found: dict[str, list[Indices]] = {"forward_flow": [], "reverse_flow": []}
    for block, index in subproblem.sparse.columns.locate():
        if block.family in found:
            is_lossy = lines["loss_fraction"].xs(block.year, level="year")[list(block.items)].to_numpy() > 0
            found[block.family].append(index[is_lossy].ravel())
    pairs = np.array([np.concatenate(each) for each in found.values()])
    return pairs[:, (pairs >= 0).all(axis=0)]


def opposed_columns(subproblem: Subproblem) -> Indices:
    """All charge columns and lossy forward flows, then the discharge columns and reverse flows in the same order."""
    if not subproblem.case.settings.rules.stores_go_one_way:
        return lossy_flows(subproblem).ravel()
    stores = [subproblem.sparse.columns.of(family) for family in ("charge", "discharge")]
    return np.hstack([stores, lossy_flows(subproblem)]).ravel()
