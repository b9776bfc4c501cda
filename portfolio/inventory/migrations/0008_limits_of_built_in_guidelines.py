"""Gives two built-in guidelines the limit that they lacked, unless the agency has edited or confirmed them."""

import json
from typing import Any

from django.db import migrations

CONTEXT = {"author": "upgrade from 0.1.0", "via": "upgrade", "bulk": True}
LIMITS = (
    *("max_failure_probability", "max_individual_risk", "max_lives_per_year", "max_loading_lives_per_year"),
    *("urgent_loading_lives_per_year", "fn_constant", "fn_exponent", "fn_floor", "fn_from_lives"),
    *("review_above_lives", "review_below_probability", "taw_k", "taw_beta", "taw_sites"),
)
# By code: the limits as they were released, and the one to add.
MENDED = {
    "usace": (
        {
            "max_individual_risk": 1e-4,
            "fn_constant": 1e-3,
            "review_above_lives": 1000,
            "review_below_probability": 1e-6,
        },
        {"max_lives_per_year": 1e-3},
    ),
    "uk-hse": ({"fn_constant": 1e-2}, {"max_individual_risk": 1e-4}),
}


def add_limits(apps: Any, schema_editor: Any) -> None:
    guidelines = apps.get_model("inventory", "Guideline").objects.using(schema_editor.connection.alias)
    setting = "SELECT set_config('pghistory.context_metadata', %s, true)"
    for code, (released, added) in MENDED.items():
        untouched = guidelines.filter(code=code, confirmed=False, **dict.fromkeys(LIMITS) | released)
        if untouched.exists():
            schema_editor.execute(setting, [json.dumps(CONTEXT)])
            untouched.update(**added)
            schema_editor.execute(setting, [""])


class Migration(migrations.Migration):
    dependencies = [("inventory", "0007_doubts_and_coverage")]

    operations = [migrations.RunPython(add_limits, migrations.RunPython.noop)]
