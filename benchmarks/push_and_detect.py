"""Runs data folders through `upwell push` and `upwell detect`, and checks that their alert messages are the same.

python -m benchmarks.push_and_detect FOLDER... [-- FLAGS]
"""

import json
import subprocess
import sys
from pathlib import Path

import msgspec

from benchmarks.live_service import HOST, live_service
from benchmarks.timing import print_table
from upwell import Client
from upwell_cli.server.child import upwell_command


def output_of(*arguments):
    return subprocess.run(upwell_command(*arguments), check=True, stdout=subprocess.PIPE).stdout


def about_alerts(messages):
    return [message | {"cursor": None} for message in messages if "alert" in message]


def streamed(client, name):
    last = client.network(name).status.cursor
    for message in client.stream(name, after="0"):
        yield json.loads(msgspec.json.encode(message))
        if message.cursor == last:
            return


def compare(client, folder, flags):
    name = folder.resolve().name
    push = ("push", str(folder), "--network", name, "--url", client.url, *flags)
    output_of(*push)
    live, cursor = about_alerts(streamed(client, name)), client.network(name).status.cursor
    output_of(*push)
    unchanged = client.network(name).status.cursor == cursor
    client.delete_network(name)
    detected = about_alerts(map(json.loads, output_of("detect", str(folder), "--format", "jsonl", *flags).splitlines()))
    # The service keeps 400 days of alerts, so only the end of a longer history can be compared.
    same = live == detected[len(detected) - len(live) :] and bool(live) == bool(detected)
    return name, len(detected), len(live), same, unchanged


def main():
    arguments = [*sys.argv[1:], "--"]
    folders, flags = arguments[: arguments.index("--")], arguments[arguments.index("--") + 1 : -1]
    if not folders:
        sys.exit(__doc__)
    with live_service() as service, Client(f"http://{HOST}:{service.port}") as client:
        results = [compare(client, Path(folder), flags) for folder in folders]
    columns = ["Folder", "Messages of detect", "Kept by the service", "Equal", "A second push changed nothing"]
    print_table("Alert messages", columns, results)
    sys.exit(0 if all(same and unchanged for *_, same, unchanged in results) else 1)


if __name__ == "__main__":
    main()
