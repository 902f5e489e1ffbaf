"""RESOLVE's conventions on the energy behind reserves, stated as data."""

import pandas as pd

_HOUR = ["year", "period", "hour"]


def with_reserve_energy(tables: dict[str, pd.DataFrame], called: float, notes: list[str]) -> dict[str, pd.DataFrame]:
    """`called` is the fraction of regulation and load following that is called within the hour."""
    load, storage = tables["load"], tables["storage"]
    needs = load[_HOUR].merge(tables["reserve_needs"], on=_HOUR, how="left").set_axis(load.index)
    up_mw = needs["regulation_up_mw"] + needs["load_following_up_mw"]
    down_mw = needs["regulation_down_mw"] + needs["load_following_down_mw"]
    zone = needs["zone"].iloc[0]

    # RESOLVE's plants make what is called on top of the load. A case's load is the hour's mean, which includes it.
    called_mw = called * (up_mw - down_mw)
    if called_mw.any():
        notes.append(
            f"The load of {zone} includes the reserves that are called, up less down, since RESOLVE's plants make that "
            f"energy too: {called_mw.min():,.0f} to {called_mw.max():,.0f} MW."
        )

    # RESOLVE asks a store for an hour's energy behind each upward reserve but frequency response. A case has one
    # duration for all of them, so it gets their mean over the system's needs.
    spinning_mw = sum(row.load_fraction * load[f"{row.zone}_mw"] for row in tables["reserves"].itertuples())
    backed_mw, response_mw = (up_mw + spinning_mw).mean(), needs["frequency_response_mw"].mean()
    mean_h = backed_mw / (backed_mw + response_mw) if backed_mw else 1.0
    return tables | {
        "load": load.assign(**{f"{zone}_mw": load[f"{zone}_mw"] + called_mw}),
        "storage": storage.assign(
            reserve_duration_h=storage["provides_frequency_response"].map({True: mean_h, False: 1})
        ),
    }
