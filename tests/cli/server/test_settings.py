import os
from pathlib import Path

import pytest

from upwell import InputError
from upwell_cli.server.settings import ServerSettings


@pytest.fixture(autouse=True)
def environment(monkeypatch):
    variables = {}
    monkeypatch.setattr(os, "environ", variables)
    return variables


def test_a_flag_wins_over_a_variable_and_that_over_the_default(environment):
    environment.update(UPWELL_PORT="9001", UPWELL_WORKERS="3", UPWELL_TOKEN="")
    settings = ServerSettings.load(port=9002, workers=None)
    assert (settings.port, settings.workers, settings.host, settings.token) == (9002, 3, "127.0.0.1", None)


def test_children_get_the_same_settings(environment):
    settings = ServerSettings.load(token="a,b", redis_url="redis://:p@localhost", max_body_bytes="1MiB", workers=0)
    environment.update(settings.as_environment())
    assert ServerSettings.load() == settings


def test_lists_and_limits_reach_the_api(environment):
    environment.update(UPWELL_TOKEN="old, new", UPWELL_READ_TOKEN="view", UPWELL_MAX_BODY_BYTES="2MiB")
    config = ServerSettings.load(redis_url="redis://localhost").service_config()
    assert (config.write_tokens, config.read_tokens) == (("old", "new"), ("view",))
    assert config.limits.body_bytes == 2 << 20


@pytest.mark.parametrize(
    ("variable", "value"),
    [
        ("UPWELL_PORT", "eighty"),
        ("UPWELL_PORT", "70000"),
        ("UPWELL_WORKERS", "-1"),
        ("UPWELL_LOG_LEVEL", "loud"),
        ("UPWELL_MAX_ROWS", "0"),
        ("UPWELL_TOKEN", "hunter2 two"),
        ("UPWELL_TOKEN", ","),
        ("UPWELL_REDIS_URL", "hunter2@localhost:6379"),
        ("UPWELL_REDIS_URL", "redis://:hunter2/x@localhost:6379"),
    ],
)
def test_a_bad_value_is_named_by_its_variable_and_never_quoted(environment, variable, value):
    environment[variable] = value
    with pytest.raises(InputError, match=f"^{variable}: ") as refusal:
        ServerSettings.load()
    assert "hunter2" not in str(refusal.value)


def test_a_bad_flag_is_named_as_a_flag():
    with pytest.raises(InputError, match=r"^--log-format: "):
        ServerSettings.load(log_format="xml")


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "192.0.2.1", "upwell.example", "127.0.0.1.example"])
def test_listening_beyond_loopback_takes_a_token_or_the_flag(host):
    with pytest.raises(InputError, match=r"UPWELL_TOKEN.*--allow-anonymous"):
        ServerSettings.load(host=host).check_exposure()
    redis_url = "redis://localhost"
    assert ServerSettings.load(host=host, redis_url=redis_url, token="t").service_config().write_tokens == ("t",)
    anonymous = ServerSettings.load(host=host, redis_url=redis_url, allow_anonymous=True)
    assert anonymous.service_config().allowed_hosts == ("*",)


@pytest.mark.parametrize(
    ("host", "url"),
    [("localhost", "http://localhost:8000"), ("::1", "http://[::1]:8000"), (None, "http://127.0.0.1:8000")],
)
def test_loopback_needs_neither(host, url):
    settings = ServerSettings.load(host=host)
    settings.check_exposure()
    assert settings.url == url


def test_the_reference_names_every_setting():
    page = (Path(__file__).parents[3] / "docs/reference/server.md").read_text()
    assert [name for name in ServerSettings.model_fields if f"`UPWELL_{name.upper()}`" not in page] == []
