import stat
from concurrent.futures import ThreadPoolExecutor

import pytest

from portfolio.config import environment
from portfolio.config.environment import SetupError


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    for name in ("DATABASE_URL", "REDIS_URL", "RESGUARDO_BROKER_PREFIX"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("RESGUARDO_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


def test_racing_processes_agree_on_one_private_secret(home):
    with ThreadPoolExecutor(8) as pool:
        keys = set(pool.map(lambda _: environment.secret_key(), range(8)))
    assert keys == {(home / "secret-key").read_text().strip()}
    assert [path.name for path in home.iterdir()] == ["secret-key"]
    assert stat.S_IMODE((home / "secret-key").stat().st_mode) == 0o600


def test_a_given_secret_needs_no_home(home, monkeypatch):
    monkeypatch.setenv("RESGUARDO_SECRET_KEY", "given")
    assert environment.secret_key() == "given"
    assert not home.exists()


def test_the_default_home_is_the_users_own(tmp_path, monkeypatch):
    monkeypatch.delenv("RESGUARDO_HOME")
    monkeypatch.delenv("XDG_DATA_HOME", raising=False)
    monkeypatch.setenv("HOME", str(tmp_path))
    assert environment.home().is_relative_to(tmp_path)


@pytest.mark.parametrize(
    ("name", "url"),
    [
        ("DATABASE_URL", "sqlite:///hunter2.db"),
        ("DATABASE_URL", "mysql://ana:hunter2@localhost/dams"),
        ("DATABASE_URL", "postgresql://ana:hunter2/x@localhost/dams"),
        ("DATABASE_URL", "postgresql://ana:12/hunter2@localhost/dams"),
        ("DATABASE_URL", "postgresql://ana:hunter2@localhost"),
        ("REDIS_URL", "amqp://ana:hunter2@localhost"),
        ("REDIS_URL", "redis://:hunter2/x@localhost"),
    ],
)
def test_a_bad_address_is_refused_without_its_password(name, url, monkeypatch):
    monkeypatch.setenv(name, url)
    with pytest.raises(SetupError, match=name) as refusal:
        environment.database() if name == "DATABASE_URL" else environment.broker_url()
    assert "hunter2" not in str(refusal.value)


def test_the_broker_prefix_follows_the_database_and_not_the_home_or_account(tmp_path, monkeypatch):
    def prefix(url, home="home"):
        monkeypatch.setenv("DATABASE_URL", url)
        monkeypatch.setenv("RESGUARDO_HOME", str(tmp_path / home))
        return environment.broker_transport_options()["global_keyprefix"]

    ours = prefix("postgresql://web:a@db.example/dams")
    assert ours == prefix("postgres://worker:b@db.example:5432/dams?sslmode=require", "another")
    assert ours != prefix("postgresql://web:a@db.example/staging")
    assert ours != prefix("postgresql://web:a@staging.example/dams")
    assert prefix("") != prefix("", "another")
