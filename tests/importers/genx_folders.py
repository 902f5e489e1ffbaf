"""A small made-up system of two zones, written as a GenX folder in the layout of version 0.3 or 0.4."""

from itertools import zip_longest

SETTINGS = {
    "UCommit": 1,
    "NetworkExpansion": 1,
    "OperationalReserves": 1,
    "CO2Cap": 2,
    "EnergyShareRequirement": 1,
    "CapacityReserveMargin": 1,
    "MinCapReq": 1,
    "MaxCapReq": 1,
    "ParameterScale": 1,
}
LOAD_MW = {1: [100, 200, 150, 120, 300, 180], 2: [50, 60, 70, 80, 90, 100]}  # two periods of three hours
_FLAGS = {
    "Thermal": "THERM",
    "Vre": "VRE",
    "Must_run": "MUST_RUN",
    "Hydro": "HYDRO",
    "Storage": "STOR",
    "Flex_demand": "FLEX",
}
#: Each file that assigns resources to a policy: its column, that column in the single file, and the figures.
_TAGS = {
    "energy_share_requirement": ("ESR_1", "ESR_1", {"wind": 1, "river": 0.5}),
    "capacity_reserve_margin": ("Derating_factor_1", "CapRes_1", {"gas": 0.9, "battery": 0.8}),
    "minimum_capacity_requirement": ("Min_Cap_1", "MinCapTag_1", {"battery": 1}),
    "maximum_capacity_requirement": ("Max_Cap_1", "MaxCapTag_1", {"wind": 1, "far_wind": 1}),
}

# fmt: off
#: The file, the zone, and the other cells of each resource.
RESOURCES = {
    "gas": ("Thermal", 1, {
        "Model": 1, "New_Build": 1, "Can_Retire": 1, "Existing_Cap_MW": 220, "Cap_Size": 100, "Min_Power": 0.4,
        "Inv_Cost_per_MWyr": 60000, "Fixed_OM_Cost_per_MWyr": 9000, "Var_OM_Cost_per_MWh": 3, "Fuel": "methane",
        "Heat_Rate_MMBTU_per_MWh": 7, "Start_Cost_per_MW": 50, "Start_Fuel_MMBTU_per_MW": 2, "Up_Time": 2.7,
        "Down_Time": 0, "Ramp_Up_Percentage": 0.5, "Ramp_Dn_Percentage": 0.3, "Reg_Max": 0.1, "Rsv_Max": 0.2,
        "PWFU_Fuel_Usage_Zero_Load_MMBTU_per_h": 40, "PWFU_Heat_Rate_MMBTU_per_MWh_1": 6,
        "PWFU_Heat_Rate_MMBTU_per_MWh_2": 8, "PWFU_Load_Point_MW_1": 70, "PWFU_Load_Point_MW_2": 100}),
    "wood": ("Thermal", 2, {
        "Model": 2, "New_Build": 1, "Can_Retire": 1, "Max_Cap_MW": 50, "Cap_Size": 20, "Min_Power": 0.25,
        "Inv_Cost_per_MWyr": 200000, "Fuel": "chips", "Heat_Rate_MMBTU_per_MWh": 12, "Start_Cost_per_MW": 99,
        "Biomass": 1, "CO2_Capture_Fraction": 0.9, "CO2_Capture_Fraction_Startup": 0.5,
        "CCS_Disposal_Cost_per_Metric_Ton": 15}),
    "wind": ("Vre", 2, {
        "New_Build": 1, "Can_Retire": 1, "Max_Cap_MW": 400, "Inv_Cost_per_MWyr": 90000, "Var_OM_Cost_per_MWh": 0.5,
        "Num_VRE_Bins": 2}),
    "far_wind": ("Vre", 2, {"New_Build": 1, "Can_Retire": 1, "Inv_Cost_per_MWyr": 95000, "Num_VRE_Bins": 0}),
    "roofs": ("Must_run", 1, {"Existing_Cap_MW": 10}),
    "river": ("Hydro", 2, {
        "Existing_Cap_MW": 40, "Eff_Down": 0.8, "Hydro_Energy_to_Power_Ratio": 5, "Min_Power": 0.2,
        "Ramp_Up_Percentage": 0.4, "Ramp_Dn_Percentage": 0.4}),
    "battery": ("Storage", 1, {
        "Model": 1, "LDS": 1, "New_Build": 1, "Can_Retire": 1, "Max_Cap_MWh": 9000, "Inv_Cost_per_MWyr": 20000,
        "Inv_Cost_per_MWhyr": 15000, "Fixed_OM_Cost_per_MWhyr": 400, "Var_OM_Cost_per_MWh": 0.2,
        "Var_OM_Cost_per_MWh_In": 0.1, "Eff_Up": 0.9, "Eff_Down": 0.95, "Self_Disch": 0.01, "Min_Duration": 1,
        "Max_Duration": 8}),
    "cars": ("Flex_demand", 1, {
        "Existing_Cap_MW": 30, "Max_Flexible_Demand_Delay": 2.5, "Max_Flexible_Demand_Advance": 1,
        "Var_OM_Cost_per_MWh": 1, "Var_OM_Cost_per_MWh_In": 2}),
}
_TABLES = {
    "system/Demand_data": {
        "Voll": [5000], "Demand_Segment": [1, 2], "Cost_of_Demand_Curtailment_per_MW": [1, 0.1],
        "Max_Demand_Curtailment": [1, 0.04], "$/MWh": [7, 7], "Rep_Periods": [2], "Timesteps_per_Rep_Period": [3],
        "Sub_Weights": [6570, 2190], "Time_Index": range(1, 7), "Demand_MW_z1": LOAD_MW[1], "Demand_MW_z2": LOAD_MW[2]},
    "system/Fuels_data": {"Time_Index": range(7), "methane": [0.05, 4, 4, 4, 5, 5, 2], "chips": [0.1, *[3] * 6]},
    "system/Generators_variability": {
        "Time_Index": range(1, 7), "wind": [0.1, 0.2, 0.3, 0.4, 0.5, 0.6], "far_wind": [0.5] * 6,
        "roofs": [0, 0.8, 0, 0, 0.6, 0], "river": [0.5, 0.5, 0.125, 1.25, 0.5, 0.5], "cars": [1, 0, 0, 1, 0, 0]},
    "system/Period_map": {"Period_Index": [1, 2, 3, 4], "Rep_Period": [1, 1, 17, 1], "Rep_Period_Index": [1, 1, 2, 1]},
    "system/Network": {
        "Network_zones": ["z1", "z2"], "Network_Lines": [1], "Start_Zone": [2], "End_Zone": [1],
        "Line_Max_Flow_MW": [80], "Line_Loss_Percentage": [0.02], "Line_Max_Reinforcement_MW": [120],
        "Line_Reinforcement_Cost_per_MWyr": [11000], "DerateCapRes_1": [0.95], "CapRes_Excl_1": [-1]},
    "system/Operational_reserves": {
        "Reg_Req_Percent_Demand": [0.01], "Reg_Req_Percent_VRE": [0.002], "Rsv_Req_Percent_Demand": [0.03],
        "Rsv_Req_Percent_VRE": [0], "Unmet_Rsv_Penalty_Dollar_per_MW": [900], "Dynamic_Contingency": [0],
        "Static_Contingency_MW": [25]},
    "policies/CO2_cap": {
        "CO_2_Cap_Zone_1": [1, 1], "CO_2_Max_tons_MWh_1": [0.2, 0.05], "CO_2_Max_Mtons_1": [0.3, 0.1]},
    "policies/CO2_cap_slack": {"PriceCap": [250]},
    "policies/Energy_share_requirement": {"ESR_1": [0.2, 0.4]},
    "policies/Capacity_reserve_margin": {"CapRes_1": [0.15, 0]},
    "policies/Minimum_capacity_requirement": {"ConstraintDescription": ["stores"], "Min_MW": [1500]},
    "policies/Maximum_capacity_requirement": {"Max_MW": [600], "PriceCap": [7000]},
}
# fmt: on


def genx_folder(folder, version="0.4", settings=SETTINGS, cells=None, tables=None):
    """`cells` go over those of the resources, and `tables` over the columns of the files. None takes one away."""
    files = {name: dict(columns) for name, columns in _TABLES.items()} | _resource_files(version, cells or {})
    for name, columns in (tables or {}).items():
        if columns is None:
            del files[name]
        else:
            files[name] = files.get(name, {}) | columns
    return written(folder, files, settings, version)


def written(folder, files, settings, version="0.4"):
    texts = {f"{name}.csv": _csv(columns) for name, columns in files.items()}
    if settings is not None:
        texts["settings/genx_settings.yml"] = "".join(f"{name}: {value}\t# why\n" for name, value in settings.items())
    for name, text in (_as_version_3(texts) if version == "0.3" else texts).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


def one_period(hours):
    """The `tables` of a system whose load in zone 1, wind and price of methane all tell the hour."""
    counted, flat = range(1, hours + 1), [0.5] * hours
    return {
        "system/Demand_data": {"Rep_Periods": [1], "Timesteps_per_Rep_Period": [hours], "Sub_Weights": [8760]}
        | {"Time_Index": counted, "Demand_MW_z1": counted, "Demand_MW_z2": [10] * hours},
        "system/Fuels_data": {"Time_Index": [0, *counted], "methane": [0.05, *counted], "chips": [0.1, *flat]},
        "system/Generators_variability": {"Time_Index": counted, "wind": [hour / 1000 for hour in counted]}
        | dict.fromkeys(("far_wind", "roofs", "river", "cars"), flat),
    }


def _resource_files(version, cells):
    rows = {}
    for name, (file, zone, own) in RESOURCES.items():
        row = {"Resource": name, "Zone": zone, "region": ("north", "south")[zone - 1], "Max_Cap_MW": -1}
        row |= {"New_Build": 0, "Can_Retire": 0, **own}
        if version == "0.3":
            row[_FLAGS[file]] = row.pop("Model", 1)
            row["New_Build"] = row["New_Build"] if row.pop("Can_Retire") else -1
            row |= {column: tagged.get(name, 0) for _, column, tagged in _TAGS.values()}
        rows.setdefault("Generators_data" if version == "0.3" else f"resources/{file}", []).append(
            row | cells.get(name, {})
        )
    files = {
        file: {column: [row.get(column) for row in own] for column in dict.fromkeys(key for row in own for key in row)}
        for file, own in rows.items()
    }
    for policy, (column, _, tagged) in _TAGS.items() if version == "0.4" else ():
        files[f"resources/policy_assignments/Resource_{policy}"] = {"Resource": tagged, column: tagged.values()}
    return files


def _csv(columns):
    """Short columns are padded with blanks."""
    lists = {name: ["" if cell is None else str(cell) for cell in cells] for name, cells in columns.items() if cells}
    rows = zip_longest(*lists.values(), fillvalue="")
    return "".join(",".join(row) + "\n" for row in (lists, *rows))


def _as_version_3(texts):
    older = {
        "settings/": "Settings/",
        "system/": "",
        "policies/": "",
        "Demand_data": "Load_data",
        "Operational_reserves": "Reserves",
        "OperationalReserves": "Reserves",
        "Demand_MW": "Load_MW",
        "Percent_Demand": "Percent_Load",
        "ConstraintDescription": "Constraint_Description",
        "Start_Zone": "Origin_Zone",
        "End_Zone": "Destination_Zone",
    }
    for new, old in older.items():
        texts = {name.replace(new, old): text.replace(new, old) for name, text in texts.items()}
    return texts
