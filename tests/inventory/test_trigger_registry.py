import pgtrigger
import pytest
from pgtrigger import registry

from portfolio.inventory.models import Inventory


def protect(operation):
    return pgtrigger.Protect(name="only_in_this_test", operation=operation)


def test_the_indexes_are_kept_and_agree_with_the_librarys_own():
    entries = registry._registry
    assert entries.by_db_table is entries.by_db_table
    assert entries.by_db_table == registry._Registry.by_db_table.fget(entries)
    assert entries.pg_function_names == registry._Registry.pg_function_names.fget(entries)


def test_a_name_is_refused_while_it_is_taken_and_no_longer():
    for first, second in ((pgtrigger.Delete, pgtrigger.Update), (pgtrigger.Update, pgtrigger.Delete)):
        trigger = protect(first)
        trigger.register(Inventory)
        try:
            with pytest.raises(KeyError, match="already used"):
                protect(second).register(Inventory)
        finally:
            trigger.unregister(Inventory)
