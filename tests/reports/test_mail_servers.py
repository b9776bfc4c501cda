"""Mail through real servers on the loopback: one that asks for STARTTLS and a sign-in, and ones that refuse."""

import ssl
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address

import pytest
from aiosmtpd.smtp import AuthResult
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from django.utils import timezone

from portfolio.reports import mail, notice_emails
from portfolio.safetyfile.models import NoticeEmail
from tests.support.factories import make_user
from tests.support.instruments import load, make_instrument
from tests.support.smtp import smtp_server

pytestmark = [pytest.mark.django_db, pytest.mark.filterwarnings("ignore:Session.login_data is deprecated")]


@pytest.fixture
def user():
    made = make_user("engineer")
    made.email = "engineer@example.org"
    made.save()
    return made


@pytest.fixture
def certificate(tmp_path):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "loopback")])
    signed = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now - timedelta(1), now + timedelta(1))
        .add_extension(x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    path = tmp_path / "loopback.pem"
    path.write_bytes(
        signed.public_bytes(pem) + key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain)
    )
    return path


def test_starttls_with_a_sign_in(settings, monkeypatch, user, certificate):
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(certificate)

    def check(_server, _session, _envelope, _mechanism, given):
        return AuthResult(success=(given.login, given.password) == (b"dams", b"right"), handled=False)

    options = {
        "tls_context": context,
        "require_starttls": True,
        "auth_required": True,
        "authenticator": check,
    }
    with smtp_server(settings, **options) as box:
        settings.EMAIL_USE_TLS, settings.EMAIL_HOST_USER, settings.EMAIL_HOST_PASSWORD = True, "dams", "wrong"
        with pytest.raises(mail.NotSent, match="certificate is not trusted"):
            mail.send(user, "Subject", "Body")
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        with pytest.raises(
            mail.NotSent, match=r"did not let the service sign in\. It answered “535 5"
        ) as refused:
            mail.send(user, "Subject", "Body")
        assert not isinstance(refused.value, mail.Undeliverable)
        settings.EMAIL_HOST_PASSWORD = "right"
        mail.send(user, "Subject", "Body")
    assert box.bodies(user) == ["Body\n"]


def test_an_alarm_is_tried_again_for_a_busy_server_and_waits_for_another_address_if_refused(
    settings, client, user
):
    instrument = make_instrument(upper_alarm=1)
    load(instrument, {1: 2})
    client.force_login(user)

    def later():
        NoticeEmail.objects.update(due_at=timezone.now())
        return notice_emails.due().exists()

    with smtp_server(settings) as box:
        box.busy = True
        notice_emails.send_due()
        assert "It answered “451 Try again later”." in client.get(instrument.get_absolute_url()).text
        assert later()
        box.busy = False
        box.refused.add(user.email)
        notice_emails.send_due()
        assert not later()
        assert (
            "not tried again until the address is changed: 1"
            in client.get(instrument.get_absolute_url()).text
        )
        user.email = "right@example.org"
        user.save()
        notice_emails.send_due()
    assert len(box.bodies(user)) == 1
