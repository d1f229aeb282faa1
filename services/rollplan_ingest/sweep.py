"""Clears what the streams' own limits cannot: old log entries, and objects that no message refers to."""

import time

from rollplan.bus.messages import decode
from rollplan.bus.settings import Settings
from rollplan.bus.store import ObjectInfo, Store, objects, reference
from rollplan.bus.subjects import BODIES, CHANNELS, REVISIONS, SNAPSHOTS

_NOTES, _CHUNKS = objects(BODIES, "M"), objects(BODIES, "C")
_BY_STREAM = {channel.stream: channel for channel in CHANNELS}


async def sweep(store: Store, settings: Settings) -> None:
    for plan_id in await store.keys(REVISIONS):
        await _trim(store, plan_id, time.time() - settings.retention_days * 86400)
    # An object is stored a moment before the message that refers to it, so new ones are left alone.
    await _collect(store, time.time() - max(settings.sweep_seconds, settings.ack_seconds))


async def _trim(store: Store, plan_id: str, expired: float) -> None:
    """Drops expired entries that a snapshot covers. The last one stays, as it carries the numbering on."""
    if not (head := await store.last(REVISIONS, plan_id)):
        return
    if head.time.timestamp() < expired and not head.number("Revision"):  # nothing but refusals, all expired
        await store.purge(REVISIONS, plan_id, before=head.seq + 1)
        if (last := await store.last(SNAPSHOTS, plan_id)) and last.number("Entry") <= head.seq:
            await store.purge(SNAPSHOTS, plan_id, before=last.seq + 1)
        return
    if head.time.timestamp() < expired and not head.number("Exists") and (last := await store.last(SNAPSHOTS, plan_id)):
        await store.purge(SNAPSHOTS, plan_id, before=last.seq)
    if not (oldest := await store.next(SNAPSHOTS, plan_id, 0)):
        return
    keep_from = 0
    async for message in store.since(REVISIONS, plan_id):
        if message.seq > oldest.number("Entry") or message.seq >= head.seq or message.time.timestamp() >= expired:
            break
        keep_from = message.seq + 1
    if keep_from:
        await store.purge(REVISIONS, plan_id, before=keep_from)


async def _collect(store: Store, settled: float) -> None:
    chunked, kept = await store.keys(_CHUNKS), set()
    for key in await store.keys(_NOTES):
        if note := await store.last(_NOTES, key):
            info = decode(note.payload(), ObjectInfo)
            if note.time.timestamp() >= settled or await _in_use(store, info.name):
                kept.add(info.nuid)
            else:
                await store.purge(_NOTES, key)
    for nuid in set(chunked) - kept:  # also those of a writer that died half way
        if (chunk := await store.last(_CHUNKS, nuid)) and chunk.time.timestamp() < settled:
            await store.purge(_CHUNKS, nuid)


async def _in_use(store: Store, name: str) -> bool:
    """`Store.append` names an object by its stream, its key, and the message before the one that refers to it."""
    match name.split("/"):
        case [stream, key, after, _] if stream in _BY_STREAM and after.isdecimal():
            message = await store.next(_BY_STREAM[stream], key, int(after))
            return message is not None and reference(message.payload()) == name
    return False
