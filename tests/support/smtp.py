"""An SMTP server on loopback, which keeps what it is given."""

import email
import email.policy
import time
from contextlib import contextmanager

from aiosmtpd.controller import Controller

from tests.support.service import free_port


class Mailbox:
    def __init__(self):
        self.received = []  # pairs of the envelope's recipients and the message
        self.refused = set()
        self.busy = False
        self.delay_s = 0

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.refused:
            return "550 No such mailbox"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if self.busy:
            return "451 Try again later"
        time.sleep(self.delay_s)
        content = envelope.content.replace(b"\r\n", b"\n")
        self.received.append(
            (envelope.rcpt_tos, email.message_from_bytes(content, policy=email.policy.default))
        )
        return "250 OK"

    def bodies(self, user):
        return [message.get_content() for recipients, message in self.received if user.email in recipients]


@contextmanager
def smtp_server(settings, **options):
    box = Mailbox()
    controller = Controller(
        box, hostname="127.0.0.1", port=free_port(), server_hostname="localhost", **options
    )
    controller.start()
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT, settings.EMAIL_USE_TLS = "127.0.0.1", controller.port, False
    try:
        yield box
    finally:
        controller.stop()
