"""What runs in a worker's process: ticks, notifications beside them, and the metrics."""

import asyncio
import logging
import os
import signal
from typing import NoReturn

from upwell_cli.server.logs import configure_logging
from upwell_cli.server.metrics_endpoint import serve_metrics
from upwell_cli.server.settings import ServerSettings
from upwell_service.monitoring.disk import Disk
from upwell_workers.notifications.notifier import notify
from upwell_workers.notifications.targets import Target, read_targets
from upwell_workers.worker import run_worker

logger = logging.getLogger(__name__)

# For couriers to give their claims back. If Redis is away they cannot, and the claims run out by themselves.
_RELEASE_SECONDS = 1


def run_worker_process(settings: ServerSettings) -> NoReturn:
    """Until Ctrl-C or SIGTERM."""
    redis_url = settings.required_redis_url()
    targets = read_targets(os.environ)
    configure_logging("worker", settings, [secret for target in targets for secret in target.secrets])
    if settings.metrics_port:
        settings.check_exposure()
        serve_metrics(settings.host, settings.metrics_port, settings.tokens)
    if targets:
        logger.info("Notifying %s", ", ".join(f"{target.name} ({target.form})" for target in targets))
    code = 0
    try:
        asyncio.new_event_loop().run_until_complete(_work(redis_url, targets, settings))
    except Exception:
        logger.exception("The worker failed")
        code = 1
    # A tick or a compile may still be running in a thread. Its result is not wanted, and Python would wait for it.
    logging.shutdown()
    os._exit(code)


async def _work(redis_url: str, targets: list[Target], settings: ServerSettings) -> None:
    loop = asyncio.get_running_loop()
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop.set))
    notifying = asyncio.create_task(
        notify(redis_url, targets, settings.public_url, no_room=Disk(settings.redis_dir).shortage)
    )
    if targets:  # Better to end and be restarted than to go on ticking and tell nobody.
        notifying.add_done_callback(lambda _: stop.set())
    await run_worker(redis_url, stop)
    notifying.cancel()
    await asyncio.wait([notifying], timeout=_RELEASE_SECONDS)
    if notifying.done() and not notifying.cancelled():
        notifying.result()
