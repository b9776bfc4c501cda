"""A helper: it answers one request after another, until its web process closes the pipe."""

import os
import sys
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection

NICENESS = 10  # as the slow workers'


def main(pipe: Connection) -> None:
    import django
    from django.conf import settings
    from django.core.handlers.base import BaseHandler
    from django.db import connections

    django.setup()
    from portfolio.config.logs import about
    from portfolio.runtime.helpers.messages import Answer

    # What comes before the relay is done by the web process.
    relay = settings.MIDDLEWARE.index("portfolio.runtime.helpers.relay.Relay")
    settings.MIDDLEWARE = settings.MIDDLEWARE[relay + 1 :]
    handler = BaseHandler()
    handler.load_middleware()
    import_module(settings.ROOT_URLCONF)
    os.nice(NICENESS)  # only now, or a busy host would take long to start it
    with suppress(EOFError, ConnectionError):
        pipe.send(None)
        while question := pipe.recv():
            with about(**question.log_fields):
                response = handler.get_response(question.request())
                answer = Answer.of(response)
            response.close()
            connections.close_all()
            pipe.send(answer)


if __name__ == "__main__":
    main(Connection(int(sys.argv[1])))
