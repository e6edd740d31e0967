"""The tutorial and the first network over HTTP, followed step by step, print what they show."""

import json
import re
import shlex
import subprocess
from contextlib import ExitStack

from tests.docs.pages import ROOT, without_figures
from tests.support.deployment import Command, Server
from tests.support.processes import clean_environment
from tests.support.programs import require_program
from upwell_cli.server.child import upwell_command

PAGE = (ROOT / "docs/tutorial.md").read_text("utf-8")
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.DOTALL | re.MULTILINE)


class Reader:
    """Does what the page says. The commands that run until Ctrl-C each get a terminal of their own."""

    def __init__(self, folder, terminals):
        self.folder, self.terminals = folder, terminals
        self.server = self.watch = None
        self.printed = ""

    def python(self, source):
        exec(source, {})

    def sh(self, command):
        if command == "./run serve\n":
            self.server = self.terminals.enter_context(Server(["serve"], self.folder / "serve.log"))
            return
        url = self.server.url if self.server else ""
        if command.startswith("./run watch"):
            self.watch = self.terminals.enter_context(Command(command.split()[1:], self.folder / "watch.log", url=url))
            self.watch.wait_until(lambda: "Watching" in self.watch.log, "it to start")
            return
        command = command.replace("./run", shlex.join(upwell_command())).replace("http://127.0.0.1:8000", url)
        environment = clean_environment(UPWELL_URL=url, no_proxy="127.0.0.1")
        result = subprocess.run(command, shell=True, env=environment, capture_output=True, text=True, check=False)
        assert result.returncode == 0, result.stderr
        assert '"detail"' not in result.stdout, result.stdout
        self.printed = result.stdout

    def text(self, shown):
        if self.watch:
            self.watch.wait_until(lambda: self.watch.log.count("\n") > 1, "an alert")
            self.printed = self.watch.log.partition("\n")[2]
        assert without_figures(self.printed) == without_figures(shown), self.printed


def test_the_tutorial_prints_what_it_shows(monkeypatch, tmp_path):
    require_program("curl", "curl")
    monkeypatch.chdir(tmp_path)
    with ExitStack() as terminals:
        reader = Reader(tmp_path, terminals)
        for language, block in BLOCK.findall(PAGE):
            getattr(reader, language)(block)
    assert '"kind":"burst"' in reader.printed
    assert (tmp_path / "street.html").exists()


def test_the_first_network_over_http_gives_the_alert_that_it_quotes(service, network_name):
    require_program("curl", "curl")
    page = (ROOT / "docs/reference/http.md").read_text("utf-8")
    [script] = [block for _, block in BLOCK.findall(page) if "curl -X PUT" in block]
    script = script.replace("localhost:8000/v1/networks/shops", f"{service.url}/v1/networks/{network_name}")
    environment = clean_environment(no_proxy="127.0.0.1")
    printed = subprocess.run(["bash", "-ec", script], env=environment, capture_output=True, text=True, check=True)
    [alert] = json.loads(printed.stdout.splitlines()[-1])["alerts"]
    assert f"`{alert['summary']}`" in page
