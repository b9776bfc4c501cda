"""A sequence is stored in pieces that it shares with the others, and reads back to the last digit."""

import json
import random

import pytest

import riskcalc
from portfolio.assessments.models import CachedOutcome
from portfolio.assessments.models.sequences import SequencePiece
from portfolio.assessments.sequence_pieces import packed, put_together, steps_in, take_apart, unpacked
from portfolio.assessments.services import recompute
from portfolio.inventory.models import Dam
from tests.riskcalc.plans import solve, structure
from tests.support.factories import make_measure, make_modelled_dam, make_plan


def random_result(seed, size, **settings):
    chance = random.Random(seed)

    def measures():
        return {f"M{n}": (10 ** chance.uniform(2, 7), *[chance.uniform(0.01, 1.05)] * 3) for n in range(4)}

    codes = [f"S{number:03}" for number in range(size)]
    structures = [structure(code, measures()) for code in codes]
    for each in structures if "stages" in settings else ():
        each["outcomes"] += [
            ["2050", taken, *(9 * x for x in risks)] for _, taken, *risks in each["outcomes"]
        ]
    return solve(*structures, **settings).document(), codes


@pytest.mark.parametrize("settings", [{}, {"stages": ["present", "2050"]}, {"budget": 1e6}])
@pytest.mark.parametrize("size", [0, 1, 12])
def test_any_result_reads_back_as_it_was(size, settings):
    result, codes = random_result(size, size, **settings)
    layout, pieces = unpacked(packed(take_apart(result, codes)))

    assert json.dumps(put_together(layout, pieces), sort_keys=True) == json.dumps(result, sort_keys=True)
    for place, code in enumerate(codes):
        numbers = [number for number, step in enumerate(result["steps"], 1) if step["structure"] == code]
        assert [number for number, _ in steps_in(layout, place, pieces[place])] == numbers


def test_the_layout_of_200_structures_is_small():
    result, codes = random_result(1, 200)
    assert len(result["steps"]) > 600
    assert len(packed(take_apart(result, codes)[0])) < 6000


@pytest.mark.django_db
def test_an_edit_stores_one_piece_and_the_earlier_sequence_stays_whole():
    for code, crest_m in (("A", 104), ("B", 104.1), ("C", 104.2)):
        make_measure(make_modelled_dam(code, crest_level_m=crest_m))
    plan = make_plan()
    assert recompute() == []
    first, cached = plan.results.get().whole_result(), CachedOutcome.objects.count()

    Dam.objects.filter(code="B").update(crest_level_m=102.5)
    assert recompute() == []

    later, earlier = plan.results.all()
    assert (SequencePiece.objects.count(), CachedOutcome.objects.count()) == (4, cached)
    assert earlier.whole_result() == first != later.whole_result()
    for sequence in (earlier, later):
        assert (
            riskcalc.solve_plan(riskcalc.parse_study(sequence.whole_study())).document()
            == sequence.whole_result()
        )
