"""What a process loads before it has anything to do. Each of these libraries would add to every start."""

import json
import subprocess
import sys

import pytest

from portfolio.inventory.extensions import coastal_admin, dam_admin

HEAVY = {
    "matplotlib",
    "typst",
    "xlsxwriter",
    "numba",
    "pandas",
    "rest_framework.views",
    "portfolio.config.urls",
}
SET_UP = "import json, sys; from portfolio.runtime import cli, installation; installation.load_django()"


def printed_after(statement, expression):
    script = f"{SET_UP}; {statement}; print(json.dumps({expression}))"
    return json.loads(subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout)


@pytest.mark.parametrize(
    ("statement", "also_absent"),
    [
        ("import portfolio.exchange.services, portfolio.api.services", {"scipy", "portfolio.exchange.admin"}),
        (
            "from portfolio.config import celery_app; celery_app.loader.import_default_modules()",
            {"scipy.special"},
        ),
        ("import portfolio.runtime.metrics", set()),
        (
            "import portfolio.runtime.beat; from portfolio.inventory.background.kinds import kinds; kinds()",
            {"scipy.special"},
        ),
    ],
    ids=["commands", "workers", "metrics", "beat"],
)
@pytest.mark.slow
def test_nothing_heavy_is_loaded_before_its_use(statement, also_absent):
    loaded = set(printed_after(statement, "list(sys.modules)"))
    assert "portfolio.inventory.models" in loaded
    assert loaded & (HEAVY | also_absent) == set()


def test_a_process_without_pages_checks_an_edit_as_they_do():
    def checks(dams, works):
        return [
            dams.model_checks,
            dams.option_checks,
            dams.scenario_guards,
            works.model_checks,
            works.climate_checks,
        ]

    found = printed_after(
        "from portfolio.inventory.extensions import coastal_admin as works, dam_admin as dams",
        "[len(each) for each in"
        " (dams.model_checks, dams.option_checks, dams.scenario_guards, works.model_checks, works.climate_checks)]",
    )
    assert found == list(map(len, checks(dam_admin, coastal_admin)))
    assert all(found)
