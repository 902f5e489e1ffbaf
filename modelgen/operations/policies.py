"""What the components of a period count towards the named policies."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from modelgen.linear.algebra import Expr, Model
from modelgen.linear.sparse import Floats
from modelgen.planning.named_policies import Policy, policies


class PolicyTally:
    """A cap's or a share's `usage` leaves out its term in the load, which is in the target's ceiling."""

    def __init__(self, case: Case, year: int, model: Model, load_mw: Floats) -> None:
        self._case, self._model, self._load_mw, self._policies = case, model, load_mw, policies(case, year)
        self.usage: defaultdict[str, Expr] = defaultdict(lambda: Expr.of(0))
        self._offered_mw: defaultdict[str, Expr] = defaultdict(lambda: Expr.of(np.zeros(model.steps)))
        for cap in self._rates_of("generation"):
            self.usage[cap.target] += (cap.per_mwh_of_load @ load_mw).sum()

    def of(self, *kinds: str) -> Iterator[Policy]:
        return (each for each in self._policies if each.kind in kinds)

    def emit(self, plants: pd.DataFrame, emitted_t: Expr) -> None:
        for policy in self.of("emission_cap", "carbon_price"):
            self._count_emissions(policy, policy.weights(plants) @ emitted_t)

    def generate(self, plants: pd.DataFrame, output_mw: Expr) -> None:
        for share in self.of("energy_share"):
            self.usage[share.target] -= (share.weights(plants) @ output_mw).total()
        for cap in self._rates_of("generation"):
            self.usage[cap.target] -= (self._by_zone(cap.per_mwh_of_load, plants["zone"]) @ output_mw).total()

    def lose_in_storage(self, stores: pd.DataFrame, lost_mw: Expr) -> None:
        for policy in self.of("emission_cap", "energy_share"):
            if policy.row.counts_storage_losses:
                self._add_load(policy, self._by_zone(policy.per_mwh_of_load, stores["zone"]) @ lost_mw)

    def lose_in_lines(self, lost_mw: Expr) -> None:
        """By zone."""
        for policy in self.of("emission_cap", "energy_share"):
            if policy.row.counts_line_losses:
                self._add_load(policy, policy.per_mwh_of_load[None] @ lost_mw)

    def serve(self, served_above_load_mw: Expr) -> None:
        """By zone."""
        shares = (share for share in self.of("energy_share") if share.row.share_of == "served_load")
        for policy in (*self._rates_of("load"), *shares):
            self._add_load(policy, policy.per_mwh_of_load[None] @ served_above_load_mw)

    def give_way(self, unserved_steps_mw: Expr) -> None:
        """By zone."""
        for margin in self.of("hourly_margin"):
            self._offered_mw[margin.name] += margin.covers[None] @ unserved_steps_mw

    def dump(self, overgeneration_mw: Expr) -> None:
        for share in self.of("energy_share"):
            zone_of = self._case.resources()["zone"]
            zones = [*zone_of[share.weight.index[share.weight > 0]], *self._case.zones_with_stores()]
            counts = share.covers | self._case.zones.index.isin(zones)
            self.usage[share.target] += (counts[None] @ overgeneration_mw).total()

    def flow(self, lines: pd.DataFrame, forward_mw: Expr, reverse_mw: Expr) -> None:
        for policy in self.of("emission_cap", "carbon_price", "hourly_margin"):
            inward = self._by_zone(1.0 * policy.covers, lines["to_zone"]) - self._by_zone(
                policy.covers, lines["from_zone"]
            )
            if policy.kind == "hourly_margin":
                is_line = ~lines.index.isin(self._case.resources().query("table != 'lines'").index)
                self._offered_mw[policy.name] += (inward * is_line * policy.weights(lines)) @ (forward_mw - reverse_mw)
            elif not policy.names_resources:
                for sign, direction, flow_mw in ((1, "forward", forward_mw), (-1, "reverse", reverse_mw)):
                    t_per_mwh = (inward == sign) * lines[f"{direction}_emissions_t_per_mwh"].to_numpy(float)
                    self._count_emissions(policy, t_per_mwh @ flow_mw)

    def offer(self, resources: pd.DataFrame, offer_mw: Expr, margins: Iterable[Policy] | None = None) -> None:
        for margin in self.of("hourly_margin") if margins is None else margins:
            self._offered_mw[margin.name] += margin.weights(resources) @ offer_mw

    def require_margins(self) -> None:
        for margin in self.of("hourly_margin"):
            short = self._model.variables("margin_shortfall", [margin.name])
            need_mw = margin.per_mwh_of_load @ self._load_mw
            self._model.require("policy_hourly_margin", [margin.name], self._offered_mw[margin.name] + short >= need_mw)
            self._model.pay(margin.penalty * short)

    def _add_load(self, policy: Policy, at_its_rate: Expr) -> None:
        """More load asks for more of a share, and allows more under a rate."""
        self.usage[policy.target] += at_its_rate.total() * (1 if policy.kind == "energy_share" else -1)

    def _count_emissions(self, policy: Policy, emitted_t: Expr) -> None:
        if policy.kind == "carbon_price":
            self._model.pay(policy.row.price_usd_per_t * emitted_t)
        else:
            self.usage[policy.target] += emitted_t.total()

    def _rates_of(self, basis: str) -> Iterator[Policy]:
        return (cap for cap in self.of("emission_cap") if cap.row.rate_of == basis and cap.per_mwh_of_load.any())

    def _by_zone(self, values: np.ndarray, zones: pd.Series) -> Floats:
        """1 x items."""
        return values[self._case.zones.index.get_indexer(zones)][None].astype(float)
