import json
import subprocess
import sys

from tests.support.processes import clean_environment

PROGRAM = """
import logging
from upwell_cli.server.logs import configure_logging
from upwell_cli.server.settings import ServerSettings

configure_logging("api", ServerSettings.load(), ["https://hooks.example/T0/hunter2"])
log = logging.getLogger("test")
log.info("tick done\\nERROR forged", extra={"network": "flights", "slices": 3})
log.info("token hunter2-token, password hunter2/redis", extra={"to": "https://hooks.example/T0/hunter2"})
log.info("redis://someone:hunter2@elsewhere, Bearer hunter2 /stream?ticket=hunter2&after=1")
logging.getLogger("httpx").info("POST https://other.example/hunter2")
try:
    raise OSError("hunter2-token")
except OSError:
    log.exception("failed")
"""


def logs(log_format):
    environment = clean_environment(
        UPWELL_LOG_FORMAT=log_format,
        UPWELL_LOG_LEVEL="DEBUG",
        UPWELL_TOKEN="hunter2-token",
        UPWELL_REDIS_URL="redis://:hunter2%2Fredis@localhost",
    )
    return subprocess.run([sys.executable, "-c", PROGRAM], env=environment, capture_output=True, text=True).stderr


def test_json_logs_have_one_object_a_line_with_fields_and_no_secret():
    text = logs("json")
    first, _, third, last = map(json.loads, text.splitlines())
    assert first.items() >= {"level": "info", "role": "api", "network": "flights", "slices": 3}.items()
    assert third["message"] == "redis://***@elsewhere, Bearer *** /stream?ticket=***&after=1"
    assert last["exception"].endswith("OSError: ***")
    assert "hunter2" not in text


def test_text_logs_hold_no_secret_and_no_forged_line():
    text = logs("text")
    assert '\n  ERROR forged network="flights" slices=3\n' in text
    assert "OSError: ***" in text
    assert "hunter2" not in text
