"""What holds for the whole system: year weights, targets, the ELCC surface, fuels, penalties and rules."""

import numpy as np
import pandas as pd

from modelgen.case.schema import Penalties, Rules
from modelgen.case.spreadsheets.hours import HOURS_PER_YEAR
from modelgen.importers.resolve.inputs import Inputs

_RESERVE_PENALTIES = (
    "spin_violation_penalty_per_mw",
    "upward_reg_violation_penalty",
    "downward_reg_violation_penalty",
    "upward_reserve_violation_penalty",
    "downward_reserve_violation_penalty",
)


def policy_tables(inputs: Inputs) -> dict[str, pd.DataFrame]:
    fuels = inputs.sheet("fuels.tab", fuels=str).number("tco2_per_mmbtu")
    months = pd.MultiIndex.from_product([fuels.index, inputs.years, range(1, 13)], names=["fuel", "year", "month"])
    prices = inputs.sheet("fuel_prices.tab", fuel=str, period=int, month=int).number("price", months)
    return {
        "years": _years(inputs),
        "elcc": _elcc(inputs),
        "fuels": fuels.rename("emissions_t_per_mmbtu").rename_axis("fuel").reset_index(),
        "fuel_prices": prices.rename("price_usd_per_mmbtu").reset_index(),
    }


def penalties(inputs: Inputs) -> Penalties:
    return Penalties(
        unserved_usd_per_mwh=inputs.setting("unserved_energy_penalty"),
        overgeneration_usd_per_mwh=inputs.setting("overgen_penalty"),
        reserve_shortfall_usd_per_mwh=max(inputs.setting(column) for column in _RESERVE_PENALTIES),
    )


def rules(inputs: Inputs) -> Rules:
    return Rules(
        reserve_response_minutes=round(60 * inputs.setting("reserve_timeframe_fraction_of_hour"), 6),
        reserve_called_fraction=inputs.setting("lf_reserve_dispatch_fraction"),
        renewable_share_of_load_following_down=inputs.setting("max_var_rnw_reserves"),
        storage_elcc_duration_h=inputs.setting("elcc_hours"),
        storage_losses_count_against_rps=inputs.switch("count_storage_losses_as_rps_curtailment"),
    )


def imports_count(inputs: Inputs) -> pd.Series:
    """By year, whether the planned import capacity counts towards the reserve margin."""
    return inputs.by_year("planning_reserve_margin.tab").flag("allow_unspecified_import_contribution", inputs.years)


def _years(inputs: Inputs) -> pd.DataFrame:
    def yearly(file: str, *columns: str) -> pd.Series:
        return sum(inputs.by_year(file).number(column, inputs.years) for column in columns)

    ghg, rps, margin = "ghg_targets.tab", "renewable_targets.tab", "planning_reserve_margin.tab"
    cap_t = np.nan
    if inputs.switch("enforce_ghg_targets"):
        cap_t = yearly(ghg, "ghg_emissions_target_tco2_per_year", "ghg_emissions_credit_tco2_per_year")
    import_mw = yearly(margin, "prm_planned_import_capacity_mw", "prm_import_resource_capacity_adjustment_mw")
    years = {
        "weight": yearly("period_discount_factors.tab", "discount_factor"),
        "emission_cap_t": cap_t,
        "rps_fraction": yearly(rps, "RPS_as_fractions_of_retail_sales"),
        "rps_sales_mwh": yearly(rps, "retail_sales_mwh"),
        "rps_credit_mwh": yearly(rps, "non_modeled_rps_resources_mwh", "rps_bank_planned_spend_mwh"),
        "reserve_margin_fraction": yearly(margin, "period_planning_reserve_margin"),
        "peak_load_mw": yearly(margin, "prm_peak_load_mw"),
        "firm_import_mw": import_mw.where(imports_count(inputs), 0),
    }
    return pd.DataFrame(years).reset_index()


def _elcc(inputs: Inputs) -> pd.DataFrame:
    """RESOLVE's facets give a share of the peak from shares of annual load. Ours give MW from average MW."""
    surface = inputs.sheet("elcc_surface.tab", elcc_surface_facet=str)
    margin = inputs.by_year("planning_reserve_margin.tab")
    peak_mw = margin.number("prm_peak_load_mw", inputs.years)
    peak_to_average = peak_mw * HOURS_PER_YEAR / margin.number("prm_annual_load_mwh", inputs.years)
    facets = {
        year: pd.DataFrame(
            {
                "intercept_mw": surface.number("facet_intercept") * peak_mw[year],
                "wind_slope": surface.number("wind_coefficient") * peak_to_average[year],
                "solar_slope": surface.number("solar_coefficient") * peak_to_average[year],
            }
        )
        for year in inputs.years
    }
    return pd.concat(facets, names=["year", "facet"]).reset_index().assign(surface="wind_solar")
