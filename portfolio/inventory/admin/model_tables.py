"""The tables of a dam's risk model, as tabs of its form."""

from portfolio.inventory.admin.base import CardInline, TableInline
from portfolio.inventory.admin.kinds import DISTRIBUTION_ROWS, KindsForm
from portfolio.inventory.admin.modes import FailureModeInline, LossCurveInline
from portfolio.inventory.admin.outlets import OutletInline
from portfolio.inventory.admin.parts import OwnSeasons
from portfolio.inventory.curve_columns import Columns
from portfolio.inventory.models import (
    ConsequenceCurve,
    Earthquake,
    Factor,
    Flood,
    PoolLevel,
    Season,
    StoragePoint,
)
from portfolio.inventory.models.kinds import DISTRIBUTIONS


class PastedTable(TableInline):
    """A table of numbers that can be filled from a spreadsheet, and is plotted as it is typed."""

    template_before = "inventory/widgets/paste_rows.html"
    pasted_fields: tuple[str, ...]

    class Media:
        js = ["inventory/paste.js", "inventory/plot.js"]

    def pasted_columns(self) -> Columns:
        axes = [self.opts.get_field(name).verbose_name for name in self.pasted_fields]
        return Columns(axes, self.pasted_fields)


class StorageInline(PastedTable):
    model = StoragePoint
    pasted_fields = ("level_m", "volume_hm3")
    tab = True


class FloodForm(KindsForm):
    folded = ("hydrograph",)


class FloodInline(PastedTable):
    model = Flood
    form = FloodForm
    pasted_fields = ("return_period_years", "peak_m3s", "volume_hm3")
    tab = True


class EarthquakeInline(PastedTable):
    model = Earthquake
    pasted_fields = ("return_period_years", "pga_g")
    tab = True


class SeasonInline(TableInline):
    model = Season
    tab = True


class PoolLevelInline(OwnSeasons, PastedTable):
    model = PoolLevel
    pasted_fields = ("level_m", "probability")
    tab = True


class ConsequenceInline(LossCurveInline):
    model = ConsequenceCurve


class FactorForm(KindsForm):
    needs = {"distribution": DISTRIBUTIONS.used | {"": ("value",)}}


class FactorInline(CardInline):
    model = Factor
    form = FactorForm
    tab = True
    max_num = 3
    fields = [("quantity", "distribution", "value"), *DISTRIBUTION_ROWS]


MODEL_TABLES = [
    StorageInline,
    OutletInline,
    FloodInline,
    EarthquakeInline,
    SeasonInline,
    PoolLevelInline,
    FailureModeInline,
    ConsequenceInline,
    FactorInline,
]
