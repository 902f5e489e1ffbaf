"""Firm resources, which always give all that is available."""

import pandas as pd

from modelgen.operations.builder import Detail, PeriodBuilder, column


def add(builder: PeriodBuilder, plants: pd.DataFrame, detail: Detail) -> None:
    output = builder.profile(plants["availability_profile"], blank=1) * builder.capacity(plants.index)
    builder.produce(plants, output)
    builder.policies.offer(plants, output)
    fuel_mmbtu, capture = column(plants, "heat_rate_mmbtu_per_mwh") * output, column(plants, "capture_fraction")
    builder.burn(plants, fuel_mmbtu, capture * fuel_mmbtu if capture.any() else None)
    builder.report("output_mw", plants.index, output)
