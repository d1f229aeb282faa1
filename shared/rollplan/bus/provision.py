"""Makes the streams and consumers, or brings them in line with the settings. Any service may do it, at any time."""

import time
from dataclasses import replace

from nats.js import JetStreamContext
from nats.js.api import AckPolicy, ConsumerConfig, DiscardPolicy, StreamConfig
from nats.js.errors import NotFoundError

from rollplan.bus import subjects
from rollplan.bus.settings import Settings
from rollplan.bus.store import objects
from rollplan.bus.subjects import Channel

SNAPSHOTS_KEPT = 3  # a later stage may still be answering a revision from before the newest
GOOD_KEPT = 20


def streams(settings: Settings) -> list[StreamConfig]:
    retention = round(settings.retention_days * 86400, 3)

    def stream(channel: Channel, keep: int = -1, age: float = 0, tokens: str = "*") -> StreamConfig:
        return StreamConfig(
            name=channel.stream,
            subjects=[channel.subject(tokens)],
            max_msgs_per_subject=keep,
            max_age=age,
            duplicate_window=min(age or 120, 120),
            num_replicas=settings.stream_replicas,
            allow_atomic=channel == subjects.RECEIPTS,
        )

    def bucket(name: str, age: float = 0) -> StreamConfig:
        chunks, notes = objects(name, "C"), objects(name, "M")
        return replace(
            stream(chunks, age=age),
            subjects=[chunks.subject(">"), notes.subject(">")],
            discard=DiscardPolicy.NEW,
            allow_rollup_hdrs=True,
            allow_direct=True,
        )

    return [
        stream(subjects.RECEIPTS, keep=1, age=retention, tokens="*.*"),
        stream(subjects.REVISIONS),
        stream(subjects.SNAPSHOTS, keep=SNAPSHOTS_KEPT),
        stream(subjects.SCHEDULES, keep=settings.history),
        stream(subjects.GOOD, keep=GOOD_KEPT),
        stream(subjects.JOBS, keep=1),
        stream(subjects.RESULTS, keep=1),
        stream(subjects.LEASES, keep=1, age=settings.ack_seconds),
        stream(subjects.DEAD, keep=10_000, age=retention),
        bucket(subjects.UPLOADS, age=retention),
        bucket(subjects.BODIES),
        stream(subjects.UPDATES, age=retention),  # last: once a client can send, it can also read
    ]


async def provision(js: JetStreamContext, settings: Settings) -> None:
    for config in streams(settings):
        try:
            found = (await js.stream_info(str(config.name))).config
        except NotFoundError:
            if (
                config.name == subjects.UPDATES.stream
                and (await js.stream_info(subjects.REVISIONS.stream)).state.messages
            ):
                # The logs outlived it and hold its old numbers; anything up to those would count as applied.
                config = replace(config, first_seq=int(time.time()) * 10_000)
            await js.add_stream(config)
            continue
        keys = ("subjects", "max_msgs_per_subject", "max_age", "duplicate_window", "num_replicas", "allow_atomic")
        wanted = {key: getattr(config, key) for key in keys}
        if any((getattr(found, key) or 0) != value for key, value in wanted.items()):
            await js.update_stream(replace(found, **wanted))  # an operator's other settings stay
    for stage, channel in subjects.STAGES.items():
        # A message only says "this plan changed", so its body is left behind.
        consumer = ConsumerConfig(
            name=stage,
            durable_name=stage,
            ack_policy=AckPolicy.EXPLICIT,
            ack_wait=settings.ack_seconds,
            max_ack_pending=20_000,
            headers_only=True,
        )
        try:
            current = (await js.consumer_info(channel.stream, stage)).config.ack_wait == consumer.ack_wait
        except NotFoundError:
            current = False
        if not current:
            await js.add_consumer(channel.stream, consumer)
