"""The districts of Seoul and Daegu."""

import functools
import re
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from lockdownlab.region import Region
from lockdownlab.sources import fetch

DAYS = pd.date_range("2020-01-01", "2020-04-30", name="date")
NORMAL_WEEKS = slice("2020-01-06", "2020-01-19")
WON_PER_DOLLAR = 1100  # about the mean of 2018, the year of the wages
SEOUL, DAEGU = "서울", "대구"
CODE_PREFIX = {SEOUL: "11", DAEGU: "22"}
RENAMED_STATIONS = {"서부정류장": "성당못"}
# Commuters and students, homes by workplaces in the order of the districts' codes.
# Statistics Korea, 2020 census, table DT_1PA2007.
DAEGU_FLOWS = [
    [26507, 1298, 1040, 1561, 2233, 2222, 2459, 640],
    [5281, 115962, 1878, 2302, 10230, 7757, 4830, 1453],
    [3385, 1548, 54420, 1821, 5526, 1975, 7038, 2006],
    [3887, 1687, 1583, 47664, 2988, 3154, 5559, 1552],
    [9561, 9539, 7606, 3750, 161273, 7559, 12601, 4052],
    [8379, 9319, 3010, 5719, 10102, 145682, 9499, 3311],
    [9049, 5101, 8498, 8352, 10340, 6799, 215229, 16054],
    [3076, 1981, 2681, 2455, 4298, 2790, 19864, 83359],
]


def seoul() -> tuple[Region, pd.DataFrame, pd.DataFrame]:
    """The region, and each district's daily subway entries and exits over normal."""
    areas, shapes = _districts(SEOUL)
    listed = pd.read_csv(fetch("seoul_case_list"), encoding="cp949")
    local = listed[~listed["접촉력"].str.contains("해외", na=False)]
    dates = pd.to_datetime("2020." + local["확진일"].str.strip(), format="%Y.%m.%d.")
    cases = pd.crosstab(dates, local["지역"]).reindex(index=DAYS, columns=areas.index, fill_value=0)
    months = []
    for month in ("01", "02", "03", "04"):
        encoding = "cp949" if month == "01" else "utf-8-sig"
        path = fetch(f"seoul_subway_daily_2020{month}")
        months.append(pd.read_csv(path, encoding=encoding, usecols=range(6), index_col=False))
    rides = pd.concat(months, ignore_index=True)
    day = pd.to_datetime(rides["사용일자"].astype(str), format="%Y%m%d")
    where = _district_of(rides["역명"], SEOUL, areas.index)
    entries, exits = (_over_normal(rides[way], day, where) for way in rides.columns[4:6])
    return (
        Region("Seoul", areas, _seoul_flows(areas.index), cases.astype(float), shapes),
        entries,
        exits,
    )


def daegu() -> tuple[Region, pd.DataFrame, pd.DataFrame]:
    """The region, and each district's metro entries and exits in commuting hours over normal."""
    areas, shapes = _districts(DAEGU)
    flows = pd.DataFrame(DAEGU_FLOWS, areas.index, areas.index, dtype=float)
    rides = pd.read_csv(fetch("daegu_metro_hourly_2020"), encoding="cp949", thousands=",")
    day = pd.to_datetime({"year": 2020, "month": rides["월"], "day": rides["일"]})
    morning, afternoon = rides.loc[:, "05~06":"11~12"], rides.loc[:, "12~13":"19~20"]
    count = morning.sum(axis=1).where(day.dt.day_of_week < 5, afternoon.sum(axis=1))
    where = _district_of(rides["역명"], DAEGU, areas.index)
    entries, exits = (
        _over_normal(count[rides["승하"] == way], day, where) for way in ("승차", "하차")
    )
    return Region("Daegu", areas, flows, _daegu_cases(areas.index), shapes), entries, exits


def _workbook(source: str, **options: Any) -> Any:
    return pd.read_excel(fetch(source), engine="calamine", **options)


def _of_city(table: pd.DataFrame, city: str) -> pd.DataFrame:
    """The rows whose first column names the city, labelled by their second."""
    rows = table[table.iloc[:, 0].str.startswith(city, na=False)]
    return rows.set_axis(rows.iloc[:, 1].str.strip())


def _districts(city: str) -> tuple[pd.DataFrame, gpd.GeoSeries]:
    """The areas, labelled by their Korean names."""
    land = gpd.read_file(fetch("korea_district_boundaries_2018")).set_crs("EPSG:4326")
    land = (
        land[land["code"].str.startswith(CODE_PREFIX[city])].sort_values("code").set_index("name")
    )
    flat = land.geometry.to_crs("EPSG:5179")
    centres = flat.centroid.to_crs(land.crs)
    people = _of_city(_workbook("korea_district_population_202001"), city).iloc[:, 2]
    pay = _of_city(pd.read_csv(fetch("korea_wages_by_district_nts"), header=None), city)
    earners, millions = (pay.loc[land.index, column].astype(float) for column in (20, 21))
    columns = {
        "name": land["name_eng"],
        "population": people[land.index].astype(float),
        "area_km2": flat.area / 1e6,
        "wage": 1e6 * millions / earners / WON_PER_DOLLAR,
        "lat": centres.y,
        "lon": centres.x,
    }
    return pd.DataFrame(columns, index=land.index.rename("code")), land.geometry


def _seoul_flows(districts: pd.Index) -> pd.DataFrame:
    moves = pd.read_csv(fetch("seoul_morning_od"), header=0, names=["people", "home", "work"])
    # Incheon has a Jung-gu too, and its rows come later.
    moves = moves.drop_duplicates(["home", "work"])
    flows = moves.pivot(index="home", columns="work", values="people").loc[districts, districts]
    sheets = _workbook("korea_district_population_jobs_ktdb", sheet_name=["취업자수", "총종사자수"])
    workers, jobs = (
        sheet.set_index("시군구")["2019년"]["서울특별시_" + districts].to_numpy(float)
        for sheet in sheets.values()
    )
    for _ in range(100):
        flows = (flows * jobs / flows.sum()).pipe(lambda f: f.mul(workers / f.sum(axis=1), axis=0))
    return flows


def _daegu_cases(districts: pd.Index) -> pd.DataFrame:
    provinces = pd.read_csv(
        fetch("korea_cases_by_province_ds4c"), index_col="date", parse_dates=True
    )
    total = provinces.query("province == 'Daegu'")["confirmed"].reindex(DAYS, fill_value=0)
    sheet = _workbook("korea_cases_by_district_monthly_kdca", header=None, usecols="A:G")
    monthly = _of_city(sheet, DAEGU).loc[districts, [3, 4, 5, 6]].to_numpy(float).T
    shares = monthly / np.maximum(monthly.sum(axis=1, keepdims=True), 1)
    return pd.DataFrame(shares[DAYS.month - 1], DAYS, districts).mul(total.diff().fillna(0), axis=0)


@functools.cache
def _station_key(name: str) -> str:
    key = re.sub(r"\(.*\)|\s|[.·]", "", name).rstrip("123").removesuffix("역")
    return RENAMED_STATIONS.get(key, key)


def _district_of(stations: pd.Series, city: str, districts: pd.Index) -> pd.Series:
    """By street address. NaN for stations outside the city, or missing from the register."""
    register = pd.read_csv(fetch("korea_metro_stations"), encoding="cp949")
    named = register["역사도로명주소"].str.extract(rf"^\s*{city}\S*\s+(\S+)")[0]
    known = named.set_axis(register["역사명"].map(_station_key))
    known = known[known.isin(districts)]
    return stations.map(_station_key).map(known[~known.index.duplicated()])


def _over_normal(count: pd.Series, day: pd.Series, district: pd.Series) -> pd.DataFrame:
    daily = count.groupby([day, district]).sum().unstack().loc[DAYS]
    normal = daily.loc[NORMAL_WEEKS]
    return daily / normal.groupby(normal.index.day_of_week).mean().loc[DAYS.day_of_week].to_numpy()
