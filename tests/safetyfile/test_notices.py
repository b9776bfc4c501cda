from itertools import permutations

import pytest
from django.db import IntegrityError, InternalError, ProgrammingError, transaction

from portfolio.inventory.errors import Refusal
from portfolio.safetyfile.models import Instrument
from portfolio.safetyfile.monitoring.instruments import save_instrument
from portfolio.safetyfile.monitoring.notices import acknowledge
from portfolio.safetyfile.monitoring.readings import add_reading, set_aside
from portfolio.safetyfile.monitoring.states import states_of, with_latest
from tests.support.factories import make_dam
from tests.support.instruments import days_ago, load, make_instrument

pytestmark = pytest.mark.django_db
LIMITS = {"lower_alarm": 1, "lower_alert": 2, "upper_alert": 10, "upper_alarm": 20}


def told(instrument):
    return list(instrument.notices.order_by("time", "pk").values_list("level", "side", "value"))


def test_one_notice_for_each_excursion_and_level():
    instrument = make_instrument(**LIMITS)
    for days, value in zip(range(12, 0, -1), [5, 10, 12, 21, 22, 15, 5, 25, 15, 5, 2, 0], strict=True):
        load(instrument, {days: value})
    assert told(instrument) == [
        ("alert", "upper", 10),
        ("alarm", "upper", 21),
        ("alarm", "upper", 25),
        ("alert", "lower", 2),
        ("alarm", "lower", 0),
    ]


@pytest.mark.parametrize("files", list(permutations([{9: 5, 8: 11}, {7: 12, 6: 5}, {5: 13, 4: 21}])))
def test_the_order_of_files_does_not_change_which_excursions_are_told(files):
    instrument = make_instrument(**LIMITS)
    for file in files:
        load(instrument, file)
    first, *rest = told(instrument)
    assert first in [("alert", "upper", 11), ("alert", "upper", 12)]
    assert rest == [("alert", "upper", 13), ("alarm", "upper", 21)]


def test_history_is_counted_and_only_what_goes_on_is_told():
    instrument = make_instrument(**LIMITS)
    history = {days: 11 if days % 30 == 0 else 5 for days in range(3650, 400, -1)}
    raised = load(instrument, history | {400: 25, 300: 15, 200: 15})
    assert told(instrument) == [("alert", "upper", 25)]  # its alarm is long over, and its alert is not
    assert raised.in_history == 108 + 1


def test_an_acknowledged_excursion_is_not_told_again():
    instrument = make_instrument(**LIMITS)
    [notice] = load(instrument, {3: 11}).notices
    assert acknowledge(instrument=instrument, notice_ids=[notice.pk], reason="Drain cleared", author="a") == 1
    assert acknowledge(instrument=instrument, notice_ids=[notice.pk], reason="Other", author="b") == 0
    assert not load(instrument, {2: 12}).notices
    assert instrument.notices.get().acknowledgement == "Drain cleared"


def test_a_changed_threshold_judges_the_latest_reading_alone():
    instrument = make_instrument(upper_alert=10)
    load(instrument, {6: 9, 5: 1, 4: 11, 3: 7, 2: 8})
    instrument.upper_alert = 6
    for _again in range(2):
        save_instrument(instrument=instrument, modes=[], author="a")
    load(instrument, {1: 9})
    assert list(instrument.notices.values_list("value", "threshold")) == [(8, 6), (11, 10)]


def test_a_wrong_reading_neither_hides_nor_silences_an_excursion():
    instrument = make_instrument(**LIMITS)
    load(instrument, {3: 5, 2: 250})
    with pytest.raises(Refusal, match="already has a reading, of 250"):
        add_reading(instrument=instrument, time=days_ago(2), value=25, author="a")
    set_aside(reading=instrument.readings.get(value=250), reason="A slip", author="a")
    add_reading(instrument=instrument, time=days_ago(2), value=25, author="a")
    assert told(instrument) == [("alarm", "upper", 250), ("alarm", "upper", 25)]
    assert instrument.readings.count() == 3
    with pytest.raises(Refusal, match="future"):
        add_reading(instrument=instrument, time=days_ago(-3), value=5, author="a")


@pytest.mark.parametrize(
    ("fields", "readings", "states"),
    [
        (LIMITS, {1: 5}, ["normal"]),
        (LIMITS, {}, ["no_readings"]),
        (LIMITS, {50: 5}, ["overdue"]),
        (LIMITS, {50: 20}, ["alarm", "overdue"]),
        ({}, {1: 5}, ["no_thresholds"]),
        ({"upper_alert": 0}, {1: 0}, ["alert"]),
    ],
)
def test_normal_takes_a_recent_reading_and_a_threshold(fields, readings, states):
    load(make_instrument(**fields), readings)
    assert states_of(with_latest(Instrument.objects.all()).get()) == states


def test_the_database_keeps_the_rules():
    instrument = make_instrument()
    load(instrument, {1: 5})
    foreign = make_dam().registered_modes.create(code="M", name="Piping")
    for breach, words in [
        (lambda: make_instrument(lower_alarm=5, upper_alarm=4), "in_order"),
        (lambda: instrument.modes.add(foreign), "another structure"),
        (lambda: instrument.readings.create(time=days_ago(1), value=6), "reading_once"),
        (lambda: instrument.readings.update(value=6), "Cannot update"),
        (lambda: instrument.readings.all().delete(), "Cannot delete"),
    ]:
        with (
            pytest.raises((IntegrityError, InternalError, ProgrammingError), match=words),
            transaction.atomic(),
        ):
            breach()


@pytest.mark.parametrize("readings", [[5, 25], [5, 21, 25], [5, 25, 15], [5, 12, 25]])
@pytest.mark.parametrize("alarm", [18, 22, 30, None])
def test_a_changed_threshold_does_not_bring_an_old_excursion_back(readings, alarm):
    instrument = make_instrument(**LIMITS)
    load(instrument, {9 - place: value for place, value in enumerate(readings)})
    before = told(instrument)
    instrument.upper_alarm = alarm
    save_instrument(instrument=instrument, modes=[], author="a")
    load(instrument, {1: 5})
    assert told(instrument) == before


def test_a_reading_beyond_a_raised_threshold_is_told_within_the_old_excursion():
    instrument = make_instrument(upper_alarm=20)
    load(instrument, {4: 21, 3: 25})
    instrument.upper_alarm = 30
    save_instrument(instrument=instrument, modes=[], author="a")
    assert [notice.value for notice in load(instrument, {2: 31}).notices] == [31]
