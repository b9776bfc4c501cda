from django.urls import reverse

TABS = ("summary", "data", "risk", "history", "measures", "safety-file")


def tab(structure, name):
    route = {"summary": "structure", "safety-file": name}.get(name, f"structure-{name}")
    return reverse(route, args=[structure.pk])


def open_tab(page, label):
    page.locator("#structure-tabs").get_by_role("link", name=label, exact=True).click()
