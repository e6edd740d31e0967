"""A change in a network's health, as each kind of target expects it."""

import hashlib
from dataclasses import dataclass
from datetime import UTC, datetime
from html import escape
from urllib.parse import quote

import httpx

from upwell_store.networks.health import Checkup
from upwell_workers.notifications import forms
from upwell_workers.notifications.targets import Target


@dataclass(frozen=True)
class HealthNews:
    network: str
    checkup: Checkup
    unhealthy: bool  # or else it has recovered
    since: float  # when it was first seen to be unhealthy

    @property
    def summary(self) -> str:
        return self.checkup.problems[0].detail if self.unhealthy else "Counts arrive and are judged again."


def health_request(target: Target, news: HealthNews, public_url: str | None) -> httpx.Request:
    link = public_url and f"{public_url.rstrip('/')}/#/{quote(news.network, safe='')}"
    since, state = datetime.fromtimestamp(round(news.since), UTC), news.checkup.state
    if target.form == "slack":
        title = "Recovered" if not news.unhealthy else "No counts" if state == "no_data" else "Stalled"
        lines = [f"*{title}: {forms.inert(news.network)}*", forms.inert(news.summary)]
        return forms.slack_text_request(
            target, lines + ([f"<{escape(link, quote=False)}|Open in Upwell>"] if link else [])
        )
    if target.form == "alertmanager":
        entry: dict[str, object] = {
            "labels": {"alertname": "UpwellNetworkUnhealthy", "network": news.network},
            "annotations": {"summary": news.summary, "state": state},
            "startsAt": min(since, now := datetime.now(UTC)),
            "endsAt": forms.ends_at(now, firing=news.unhealthy),
        }
        return forms.entries_request(target, [entry | ({"generatorURL": link} if link else {})])
    kind = "network.unhealthy" if news.unhealthy else "network.recovered"
    fields: dict[str, object] = {
        "type": kind,
        "network": news.network,
        "state": state,
        "codes": [problem.code for problem in news.checkup.problems if problem.code != "target_failed"],
        "summary": news.summary,
        "since": since,
    }
    identity = hashlib.sha256(f"{kind} {news.network} {news.since}".encode()).hexdigest()[:32]
    return forms.signed_request(target, fields, f"msg_{identity}", link)
