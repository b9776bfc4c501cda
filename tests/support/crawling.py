"""Following a site's links, and finding programmers' words in what people read there."""

import re
from collections import Counter, deque
from html.parser import HTMLParser
from urllib.parse import parse_qsl, urljoin, urlsplit

from django.urls import Resolver404, resolve

PROGRAMMERS_WORDS = re.compile(
    r"(?<![\w/.-])[a-z][a-z0-9]*(?:_[a-z0-9]+)+(?![\w/-]|\.\w)"  # a key or a column
    r"|\w\[\d+\]|\bb['\"]|\bobject \(\d+\)|<\w+: |\['|\{'"
    r"|\b(?:nan|inf|True|False)\b|related objects|objetos relacionados|Constraint “"
    r"|\b(?:un/a|este/a|el/la|[Ee]l (?:presa|obra|medida|infraestructura|organización|sección))\b"
)
_UNREAD = {"script", "style", "code", "pre", "textarea", "template"}
_SPOKEN = ("title", "alt", "aria-label", "placeholder")


class Page(HTMLParser):
    """What a person reads on it, and where it leads. Whatever is marked as code is meant to be typed."""

    def __init__(self, markup):
        super().__init__()
        self.texts, self.links, self._open = [], [], []
        self.feed(markup)

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        if tag in _UNREAD or "material-symbols" in (attrs.get("class") or "") or self._open[-1:] == [tag]:
            self._open.append(tag)
        if not self._open:
            self.texts += [attrs[name] for name in _SPOKEN if attrs.get(name)]
        if tag == "a" and attrs.get("href"):
            self.links.append(attrs["href"])

    def handle_endtag(self, tag):
        if self._open[-1:] == [tag]:
            self._open.pop()

    def handle_data(self, data):
        if not self._open and data.strip():
            self.texts.append(" ".join(data.split()))


def programmers_words(text):
    """Each with the text around it."""
    return [text[max(0, found.start() - 40) : found.end() + 40] for found in PROGRAMMERS_WORDS.finditer(text)]


def crawl(client, starts, *, each_route=2):
    """Yields the address and the response of each page that links lead to, up to a few of a kind."""
    waiting, seen, kinds = deque(starts), set(starts), Counter()
    while waiting:
        address = waiting.popleft()
        parts = urlsplit(address)
        try:
            match = resolve(parts.path)
        except Resolver404:
            yield address, client.get(address)
            continue
        words = [value for value in (*match.args, *match.kwargs.values()) if not str(value).isdecimal()]
        asked = [] if match.view_name.endswith("_changelist") else sorted(dict(parse_qsl(parts.query)))
        kinds[kind := (match.view_name, *words, *asked)] += 1
        if kinds[kind] > each_route and address not in starts:
            continue
        response = client.get(address, follow=True)
        yield address, response
        if response.status_code == 200 and response["Content-Type"].startswith("text/html"):
            for link in Page(response.text).links:
                target = urljoin(address, link).partition("#")[0]
                if target.startswith("/admin/") and target not in seen and "logout" not in target:
                    seen.add(target)
                    waiting.append(target)
