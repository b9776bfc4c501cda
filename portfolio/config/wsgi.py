"""The web application, for gunicorn."""

import gc
from collections.abc import Iterable
from importlib import import_module
from typing import Any

from django.conf import settings
from django.core.wsgi import get_wsgi_application

from portfolio.inventory.aside import HAS_HELPERS

_django = get_wsgi_application()
import_module(
    settings.ROOT_URLCONF
)  # once, before gunicorn forks, rather than in each process's first request
gc.freeze()  # or each process's collector would copy the pages that they share


def application(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
    environ[HAS_HELPERS] = True
    return _django(environ, start_response)
