import pytest

import riskcalc
from portfolio.assessments.studies import (
    climate_document,
    coastal_missing_parts,
    coastal_study,
    with_coastal_model,
)
from portfolio.inventory.models import CoastalWork, StaleMark
from portfolio.inventory.services import store_climate
from tests.support.coastal import (
    DESIGN_STORM,
    laredo,
    make_breakwater,
    make_climate,
    make_port,
    make_section,
    make_work,
)

pytestmark = pytest.mark.django_db


def loaded(work):
    return with_coastal_model(CoastalWork.objects.all()).get(pk=work.pk)


def test_laredos_rows_give_the_study_of_its_file():
    work = make_breakwater("L", max_lives=1_000_000, comparison_lives=200_000)
    assert coastal_study(loaded(work)).fingerprint() == laredo().fingerprint()


def test_a_port_sets_the_requirements_that_the_work_does_not():
    port = make_port(use="industrial", high_economic_index=True, social_index=22)
    work = make_breakwater("L", port=port, design_life_years=None)
    study = coastal_study(loaded(work))
    assert (study.life_years, study.failure_limit) == (50, 0.1)
    assert (port.design_life_years, port.max_failure_probability) == (50, 0.01)


def test_many_works_are_read_in_the_queries_of_one(django_assert_num_queries):
    for code in "ABC":
        make_section(make_breakwater(code), "head", climate=make_climate(f"Head of {code}"), wall=False)
    with django_assert_num_queries(8):
        studies = [coastal_study(work) for work in with_coastal_model(CoastalWork.objects.all())]
    assert [len(study.sections) for study in studies] == [2, 2, 2]


def test_missing_parts_are_those_of_the_next_level():
    assert coastal_missing_parts(make_work("G", work_type="groyne")) == []
    assert coastal_missing_parts(make_work("B"))[0] == "a section"
    work = make_breakwater("L", climate=None, seabed_slope=None)
    make_section(work, "head", seabed_slope=0, climate=make_climate())
    assert coastal_missing_parts(loaded(work)) == [
        "seabed slope for the section “trunk”",
        "a wave climate or a design storm for the section “trunk”",
    ]
    work.sections.filter(name="trunk").update(seabed_slope=0.02, **DESIGN_STORM)
    assert coastal_missing_parts(loaded(work)) == ["a wave climate for the section “trunk”"]
    assert coastal_study(loaded(work)).sections[0].design_storm.hs_m == 6.55


def test_another_organisations_climate_never_enters_a_study():
    work = make_breakwater("L", climate=make_climate(organisation="south"))
    with pytest.raises(riskcalc.StudyError, match="wave climate belongs to another organisation"):
        coastal_study(loaded(work))


def test_storing_a_climate_touches_only_what_differs():
    climate = make_breakwater("L").climate
    document = climate_document(climate)
    StaleMark.objects.all().delete()
    store_climate(climate=climate, document=document)
    assert not StaleMark.objects.exists()

    document["sectors"][1]["hs_gev"] = [2.0, 0.6, 0.0]
    store_climate(climate=climate, document=document)
    assert list(StaleMark.objects.values_list("item", "changes")) == [
        ("NNE, Off L", {"hs_gev": [[1.998, 0.591, -0.063], [2.0, 0.6, 0.0]]})
    ]

    document["sectors"] = [
        document["sectors"][4] | {"probability": 0.9},
        document["sectors"][0] | {"probability": 0.1},
    ]
    assert climate_document(store_climate(climate=climate, document=document)) == document


def test_an_impossible_climate_is_not_stored():
    climate = make_climate()
    document = climate_document(climate)
    with pytest.raises(riskcalc.StudyError, match="far from 1"):
        store_climate(climate=climate, document=document | {"sectors": document["sectors"][:2]})
    assert climate_document(climate) == document
