"""Invented records, in the layouts that agencies publish."""

import math
from datetime import date, timedelta

from portfolio.inventory.models.series import Record, pack
from tests.support.seas import hourly_sea

USGS_HEAD = (
    "# An invented station\n#  USGS 00000001 NO RIVER AT NOWHERE\n#\n"
    "agency_cd\tsite_no\tpeak_dt\tpeak_tm\tpeak_va\tpeak_cd\n5s\t15s\t10d\t6s\t8s\t33s\n"
)


def usgs_peaks(*extra, years=30):
    """About 1,300 cfs in a usual year, which suits `make_modelled_dam`. `extra` are (date, cfs, codes)."""
    chances = [(7 * year % years + 0.5) / years for year in range(years)]
    flows = [round(1100 + 4000 * ((-math.log(chance)) ** -0.12 - 1)) for chance in chances]
    rows = [*extra, *((f"{1980 + year}-03-15", flow, "") for year, flow in enumerate(flows))]
    return USGS_HEAD + "".join(f"USGS\t00000001\t{day}\t\t{flow}\t{codes}\n" for day, flow, codes in rows)


def daily_levels(level_of, header="date,level_m", years=4):
    days = (date(2001, 1, 1) + timedelta(number) for number in range(round(365.25 * years)))
    return f"{header}\n" + "".join(f"{day},{level_of(day):.2f}\n" for day in days)


def low_in_summer(day):
    return (90 if 6 <= day.month <= 9 else 98) + day.day / 10


def sea_record(work, years):
    """Stored without a file, which would take seconds to read."""
    sea = hourly_sea(years, step_h=3)
    counts = dict.fromkeys(("rows_missing", "rows_repeated", "rows_unreadable", "rows_not_data"), 0)
    span = {"starts_on": sea["time"][0].item().date(), "ends_on": sea["time"][-1].item().date()}
    return Record.objects.create(
        structure=work,
        kind="waves",
        name="sea.csv",
        packed=pack(sea),
        coverage=1,
        rows_used=len(sea["time"]),
        **counts,
        **span,
    )


SIMAR = """
 UNOS DATOS INVENTADOS

 CODIGO SIMAR   0000001
 DATO NULO  : Es representado por -99.9

  AA MM DD HH   Hm0  Tm02  Tp   DirM   VelV   DirV

1970 02 27 22   1.5   5.0   9.1 280.0   4.0  100.0
1970 02 27 23 -99.9   5.1   9.2 281.0   4.1  101.0
1970 02 28 00   1.7 -99.9  -999 282.0   4.2  102.0
1970 02 28 01   1.8   5.3   9.4 283.0   4.3  103.0
1970 02 28 02   1.9   5.3   9.4 283.0   4.3  103.0
1970 02 30 02   1.9   5.4   9.5 284.0   4.4  104.0
1970 03 05 00   2.0   5.5   9.6 285.0   4.5  105.0
"""
