"""Columns that a plan may not use together, though an LP can gain from doing so, since it burns energy.

They are a store's charge and discharge in one hour, and the flows round a loop with a lossy line on it.
"""

from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

from modelgen.linear.sparse import Flags, Floats, Indices
from modelgen.problems.problem import Subproblem
from modelgen.reductions.schedule import NOISE_MW


@dataclass(frozen=True)
class Opposed:
    charge: Indices
    discharge: Indices
    round_trip: Floats
    flow: Indices  # a row for each line and direction, and a column for each hour; -1 where it has no capacity
    is_lossy: Flags  # likewise
    sender: Indices  # the zone that each row leaves
    receiver: Indices

    @property
    def columns(self) -> Indices:
        return np.concatenate([self.charge, self.discharge, self.flow[self.flow >= 0]])

    def to_close(self, x: Floats, in_all_hours: bool) -> Flags:
        """For each of `columns`: whether to hold it at zero, so that the way that prevails in x is kept.

        Only the hours that burn energy are changed, or else `in_all_hours`, which ends all burning at once.
        """
        charge_mw, discharge_mw = x[self.charge], x[self.discharge]
        flow_mw = np.where(self.flow >= 0, x[self.flow], 0)
        flow_mw[flow_mw <= NOISE_MW] = 0
        both, has_loop = np.minimum(charge_mw, discharge_mw) > NOISE_MW, self._has_loop(flow_mw > 0)
        if in_all_hours and both.any():
            both[:] = True
        if in_all_hours and has_loop.any():
            has_loop[:] = True
        against = np.zeros(self.flow.shape, bool)
        for hour in np.flatnonzero(has_loop):
            against[:, hour] = self._against_the_flow(flow_mw[:, hour], in_all_hours)
        is_rising = self.round_trip * charge_mw >= discharge_mw
        return np.concatenate([both & ~is_rising, both & is_rising, against[self.flow >= 0]])

    def _has_loop(self, is_used: Flags) -> Flags:
        """By hour."""
        zones = int(self.sender.max(initial=0)) + 1
        reaches = np.zeros((is_used.shape[1], zones, zones), np.float32)
        row, hour = np.nonzero(is_used)
        reaches[hour, self.sender[row], self.receiver[row]] = 1
        for _ in range(zones.bit_length()):
            reaches = np.minimum(1, reaches + reaches @ reaches)
        return (is_used & self.is_lossy & (reaches[:, self.receiver, self.sender].T > 0)).sum(axis=0) > 0

    def _against_the_flow(self, flow_mw: Floats, with_idle_lines: bool) -> Flags:
        """Each loop loses its least flow. What is left puts the zones in an order."""
        between_mw = np.zeros((self.sender.max() + 1,) * 2)
        np.add.at(between_mw, (self.sender, self.receiver), flow_mw)
        was_used = between_mw > 0
        while True:
            senders = {zone: np.flatnonzero(into).tolist() for zone, into in enumerate(between_mw.T)}
            try:
                place = np.argsort(list(TopologicalSorter(senders).static_order()))
                break
            except CycleError as error:
                loop = tuple(np.array(list(pairwise(error.args[1]))).T)
                between_mw[loop] -= between_mw[loop].min()
        is_against = place[:, None] > place if with_idle_lines else was_used & (between_mw == 0)
        return is_against[self.sender, self.receiver]


def opposed(subproblem: Subproblem, with_stores: bool) -> Opposed:
    case, columns = subproblem.case, subproblem.sparse.columns
    with_stores &= case.settings.rules.stores_go_one_way
    charge, discharge = (columns.of(*[family] * with_stores) for family in ("charge", "discharge"))
    round_trip = case.storage["charge_efficiency"] * case.storage["discharge_efficiency"]
    lines = case.lines.groupby("line").first()[: None if case.lines["loss_fraction"].any() else 0]
    flows: dict[str, list[Indices]] = {"forward_flow": [], "reverse_flow": []}
    is_lossy = []
    for block, index in columns.locate() if len(lines) else ():
        if block.family in flows:
            flows[block.family].append(index)
        if block.family == "forward_flow":
            loss = case.lines["loss_fraction"].xs(block.year, level="year").to_numpy()
            is_lossy.append(np.broadcast_to(loss[:, None] > 0, index.shape))
    nothing = np.zeros((len(lines), 0), int)
    begins, ends = (case.zones.index.get_indexer(lines[end]) for end in ("from_zone", "to_zone"))
    return Opposed(
        charge,
        discharge,
        round_trip[columns.describe(charge)["item"]].to_numpy(float),
        np.vstack([np.hstack([nothing, *each]) for each in flows.values()]),
        np.tile(np.hstack([nothing, *is_lossy]) > 0, (2, 1)),
        np.append(begins, ends),
        np.append(ends, begins),
    )
