import pytest
from django.utils import translation

from portfolio.inventory.item_names import item_name


@pytest.mark.parametrize(
    ("source", "stored", "spanish"),
    [
        ("inventory.flood", "2.33 years", "2,33 años"),
        ("inventory.poollevel", "490.125 m", "490,125 m"),
        ("inventory.factor", "on lives", "vidas perdidas"),
        ("inventory.consequencecurve", "lives, Summer 1.5, night", "vidas perdidas, Summer 1.5, noche"),
        ("inventory.outlet", "10 years", "10 years"),
    ],
)
def test_only_what_the_triggers_wrote_is_translated(source, stored, spanish):
    assert item_name(source, stored) == stored
    with translation.override("es"):
        assert item_name(source, stored) == spanish
