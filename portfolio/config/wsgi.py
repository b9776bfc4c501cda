"""The web application, for gunicorn."""

from importlib import import_module

from django.conf import settings
from django.core.wsgi import get_wsgi_application

application = get_wsgi_application()
import_module(
    settings.ROOT_URLCONF
)  # once, before gunicorn forks, rather than in each process's first request
