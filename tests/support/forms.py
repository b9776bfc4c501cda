"""Submitting an admin form as a browser would: with every control that the page holds."""

from html.parser import HTMLParser

from django.urls import reverse


class _Controls(HTMLParser):
    def __init__(self):
        super().__init__()
        self.values = {}
        self._select = self._textarea = None

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        name = attrs.get("name") or ""
        if tag == "option" and self._select and ("selected" in attrs or not self.values[self._select]):
            self.values[self._select] = [attrs.get("value") or ""]
        if not name or "__prefix__" in name:
            return
        kind = attrs.get("type")
        if tag == "select":
            self._select, self.values[name] = name, []
        elif tag == "textarea":
            self._textarea, self.values[name] = name, [""]
        elif (
            tag == "input" and kind != "submit" and (kind not in ("checkbox", "radio") or "checked" in attrs)
        ):
            self.values.setdefault(name, []).append(
                attrs.get("value") or ("on" if kind == "checkbox" else "")
            )

    def handle_data(self, data):
        if self._textarea:
            self.values[self._textarea] = [data.removeprefix("\n")]

    def handle_endtag(self, tag):
        if tag in ("select", "textarea"):
            self._select = self._textarea = None


def controls_of(client, url):
    return controls_in(client.get(url))


def controls_in(page):
    assert page.status_code == 200
    controls = _Controls()
    controls.feed(page.text)
    return controls.values


def submit(client, url, changes):
    """Open the form at `url`, change these controls and save."""
    return client.post(url, controls_of(client, url) | changes)


def errors_of(response):
    assert response.status_code == 200, "The form was accepted"
    return str(response.context["errors"])


def admin_url(row, view="change"):
    return reverse(f"admin:{row._meta.app_label}_{row._meta.model_name}_{view}", args=[row.pk])
