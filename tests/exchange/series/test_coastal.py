"""Climates and operability from stored records."""

import json
from pathlib import Path

import numpy as np
import pytest
from django.apps import apps

from portfolio.exchange.series import (
    BermChoices,
    ClimateChoices,
    Destination,
    Question,
    ReadOptions,
    parse_periods,
    propose_berms,
    propose_climate,
    save_climate,
    store_record,
)
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Record, WaveClimate
from portfolio.inventory.models.series import pack
from riskcalc.coastal.operability import Criteria
from riskcalc.coastal.run_up import hourly_run_up_m
from tests.support.coastal import make_breakwater, make_work
from tests.support.factories import make_modelled_dam
from tests.support.records import sea_record
from tests.support.seas import as_csv, hourly_run_up, hourly_sea

SIMAR = Path(__file__).parents[4] / "shared" / "public" / "series" / "simar-1052046.txt"
GIVEN = {"sea_level_m": 4.8, "sea_level_scale_m": 0.1}


def test_a_sea_level_is_never_assumed(db):
    work, sea = make_work("W"), hourly_sea(12, step_h=3)
    record = Record(packed=pack(sea))
    assert propose_climate(record, work, ClimateChoices("gumbel")).lacking.option == "datum_shift"
    shifted = propose_climate(record, work, ClimateChoices("gumbel", datum_shift_m=-2))
    assert shifted.climate.level_gev[0] == pytest.approx(2.8, abs=0.1)
    del sea["sea_level_m"]
    bare = propose_climate(Record(packed=pack(sea)), work, ClimateChoices("gumbel"))
    assert (bare.climate, bare.lacking.option) == (None, "sea_level")


def test_a_low_bound_a_spike_and_a_great_storm_left_out_are_doubted(db):
    work, sea = make_work("W"), hourly_sea(15, step_h=3)

    def doubts(hs_m, **choices):
        record = Record(packed=pack(sea | {"hs_m": hs_m}))
        return " ".join(propose_climate(record, work, ClimateChoices("gev", **GIVEN, **choices)).doubts)

    assert "allows no storm above" in doubts(6 * np.tanh(sea["hs_m"] / 3))
    spiked = np.where(sea["time"] == np.datetime64("1705-04-10"), 14, sea["hs_m"])
    assert "1705-04-10 00:00 (14.00 m)" in doubts(spiked)
    assert "14.00" not in doubts(spiked, exclude=parse_periods(["1705-04-10"]))
    assert "is left out of the fit" in doubts(spiked, exclude=parse_periods(["1704-11..1705-02"]))


def test_a_climate_is_replaced_only_when_asked(db):
    work = make_breakwater("W")
    record, before = sea_record(work, 12), work.climate

    def save(destination, confirmed=True, **choices):
        asked = ClimateChoices("gumbel", **(GIVEN | choices))
        return save_climate(
            record=record, choices=asked, destination=destination, confirmed=confirmed, author="ana"
        )

    with pytest.raises(Question, match="already a climate"):
        save(Destination(before.name))
    with pytest.raises(Question, match='no climate "Other" to replace'):
        save(Destination("Other", replace=True))
    with pytest.raises(Question, match="not below the berm"):
        save(Destination("Other"), confirmed=False, sea_level_m=48)
    assert (WaveClimate.objects.count(), before.sectors.count()) == (1, 6)
    (sector,) = save(Destination(before.name, replace=True)).climate.sectors
    assert tuple(WaveClimate.objects.get(record=record).sectors.get().hs_gev) == sector.hs_gev
    event = apps.get_model("inventory", "WaveClimateEvent").objects.filter(record_id=record.pk).get()
    assert event.pgh_context["author"] == "ana"


@pytest.mark.skipif(not SIMAR.exists(), reason="The SIMAR sample is not here.")
def test_a_real_short_record_is_refused_with_its_length(db):
    work = make_work("W")
    record = store_record(
        structure=work, path=SIMAR, name="simar", options=ReadOptions(), author="ana"
    ).record
    with pytest.raises(Refusal, match=r"too short\. It spans \d+\.\d years"):
        propose_climate(record, work, ClimateChoices("gev", **GIVEN))


def test_no_berm_is_judged_before_the_datum_is_known(store):
    work, text = make_breakwater("W"), as_csv(hourly_run_up((50, 4, 8.5)), run_up_m="Run-up (m)")
    record, limits = store(work, text).record, Criteria(0.99, 5, 3)
    assert propose_berms(record, work, BermChoices(limits)).berms[0].margin_m is None
    (berm,) = propose_berms(record, work, BermChoices(limits, 5.8)).berms
    assert (berm.margin_m, berm.stoppage.hours) == (pytest.approx(berm.level_m - 14.3), 4)
    with pytest.raises(Refusal, match="run-up belongs to a coastal work"):
        store(make_modelled_dam(), text)


def test_waves_run_up_on_the_sea_level_of_their_hour(db):
    # By hand: 359 waves, the largest 1.715 Hs; L0 224.8 m; Iribarren's number 4.048.
    assert hourly_run_up_m(np.array([2.0]), np.array([12.0]), np.array([20.0]), 0.02, 2, (1.05, 0.67)) == (
        pytest.approx([3.43 * 1.05 * (1 - np.exp(-0.67 * 4.048))], rel=1e-3)
    )
    work, sea = make_breakwater("W"), hourly_run_up((50, 4, 3.0))
    calm = np.zeros(len(sea["time"]))
    arrays = {"time": sea["time"], "hs_m": calm, "tp_s": calm + 8, "sea_level_m": sea["run_up_m"]}
    choices = BermChoices(Criteria(stops=0), 1.005, "trunk")
    assert propose_berms(Record(kind="waves", packed=pack(arrays)), work, choices).found.level_m == 4.01


def test_the_command_previews_and_saves(command, tmp_path):
    make_breakwater("W")
    (waves := tmp_path / "waves.csv").write_text(as_csv(hourly_sea(11, step_h=3), hs_m="Hs (m)", tp_s="Tp"))
    (run_up := tmp_path / "ru.csv").write_text(as_csv(hourly_run_up((50, 4, 8.5)), run_up_m="Ru (m)"))

    def run(path, flags):
        words = ("series", path, "--inventory", "main", "--structure", "W", *flags.split())
        return command(*words, check=False).stdout

    save = "--fit gumbel --climate Fitted --use --apply --confirm"
    assert json.loads(run(waves, f"{save} --json"))["errors"][0]["field"] == "--sea-level"
    saved = run(waves, f"{save} --sea-level 4.8 --sea-level-scale 0")
    assert "Gumbel, from 11 years" in saved
    assert saved.endswith("The climate is saved.\n")
    judged = run(run_up, "--datum-shift 0 --stops 0 --apply")
    assert "Stops a year (0) needs 8.50 m, which governs." in judged
    assert judged.endswith("limits are saved.\n")
