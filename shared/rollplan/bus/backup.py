"""Saves every stream to one file, and puts it back. JetStream's snapshots keep the numbers that headers refer to."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import IO, Any

import msgspec
from msgspec import Struct
from nats.js.api import StreamState
from nats.js.errors import APIError, NotFoundError

from rollplan.bus import subjects
from rollplan.bus.connection import OUTAGES, NoConnection
from rollplan.bus.messages import encode
from rollplan.bus.plans import Plans
from rollplan.bus.receipts import announce
from rollplan.bus.store import FORMAT, Store, objects
from rollplan.bus.subjects import BODIES, REVISIONS, STAGES, UPLOADS
from rollplan.model.errors import InputError

# Each is saved before those that it refers to, so the services may run meanwhile: what a later stream holds beyond an
# earlier one is work still to do. Only receipts are never made again by a service, so `restore` does that.
STREAMS = (
    subjects.SCHEDULES.stream,
    subjects.GOOD.stream,
    subjects.RESULTS.stream,
    subjects.JOBS.stream,
    subjects.DEAD.stream,
    subjects.RECEIPTS.stream,
    subjects.SNAPSHOTS.stream,
    subjects.REVISIONS.stream,
    subjects.UPDATES.stream,
    *(objects(bucket, "M").stream for bucket in (UPLOADS, BODIES)),
)
MANIFEST, CHUNK_BYTES, WAIT_SECONDS = "rollplan-backup.json", 2**16, 120


class Manifest(Struct, frozen=True, kw_only=True):
    """`heads` is each plan's last log entry when the backup began; `streams` is what the server said of each."""

    format: int
    time: datetime
    heads: dict[str, int] = {}
    streams: dict[str, dict[str, Any]] = {}


async def save(store: Store, file: IO[bytes]) -> Manifest:
    notes = objects(BODIES, "M")
    while True:
        kept = set(await store.keys(notes))
        heads = {key: head.seq for key in await store.keys(REVISIONS) if (head := await store.last(REVISIONS, key))}
        manifest = Manifest(format=FORMAT, time=datetime.now(UTC).replace(microsecond=0), heads=heads)
        with zipfile.ZipFile(file, "w") as archive:
            for name in STREAMS:
                with archive.open(name, "w", force_zip64=True) as part:
                    manifest.streams[name] = await _snapshot(store, name, part)
            archive.writestr(MANIFEST, encode(manifest))
        if kept <= set(await store.keys(notes)):
            return manifest
        file.seek(0)  # a sweep has just taken an object that a saved message may refer to
        file.truncate()


def checked(path: Path) -> Manifest:
    """Reads the whole file, so that a damaged one is refused before anything is changed."""
    with _readable(path), zipfile.ZipFile(path) as archive:
        manifest = msgspec.json.decode(archive.read(MANIFEST), type=Manifest)
        if manifest.format > FORMAT:
            raise InputError.at(str(path), "was made by a later rollplan; upgrade this one")
        if archive.testzip() or not set(STREAMS) <= manifest.streams.keys() & archive.namelist():
            raise zipfile.BadZipFile
    return manifest


async def restore(store: Store, path: Path, manifest: Manifest) -> None:
    """Onto a server that holds nothing of rollplan's. A failure leaves it so."""
    for name in await _unused(store):
        await store.js.delete_stream(name)
    try:
        with zipfile.ZipFile(path) as archive:
            for name in STREAMS:
                with archive.open(name) as part:
                    await _upload(store, name, manifest.streams[name], part)
        for plan_id in await store.keys(REVISIONS):
            await _receipts(store, plan_id, manifest.heads.get(plan_id, 1))
    except BaseException as error:
        for each in STREAMS:
            with suppress(*OUTAGES):
                await store.js.delete_stream(each)
        if isinstance(error, APIError):
            why = f"NATS refused its {name} ({error.description}); check the server's version and its free space"
            raise InputError.at(str(path), why) from None
        raise


@contextmanager
def _readable(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError.at(str(path), f"cannot be read: {(error.strerror or str(error)).lower()}") from None
    except (zipfile.BadZipFile, KeyError, EOFError, RuntimeError, UnicodeError, msgspec.DecodeError):
        raise InputError.at(str(path), "is damaged, or no backup; give a file that `rollplan backup` wrote") from None


async def _unused(store: Store) -> list[str]:
    """The streams that exist. A service that has merely started leaves empty ones."""
    states: dict[str, StreamState] = {}
    for name in STREAMS:
        with suppress(NotFoundError):
            states[name] = (await store.js.stream_info(name)).state
    if any(state.last_seq for state in states.values()):
        raise InputError.at("", "this NATS server already holds rollplan's data; restore onto a new one")
    for stage, channel in STAGES.items():
        with suppress(NotFoundError):
            if (await store.js.consumer_info(channel.stream, stage)).num_waiting:
                raise InputError.at("", f"the {stage} service is running; stop the services, and leave NATS on")
    return list(states)


async def _snapshot(store: Store, name: str, part: IO[bytes]) -> dict[str, Any]:
    inbox = store.connection.new_inbox()
    chunks = await store.connection.subscribe(inbox)
    try:
        asked = {"deliver_subject": inbox, "no_consumers": True, "chunk_size": CHUNK_BYTES}
        answer = await _ask(store, f"$JS.API.STREAM.SNAPSHOT.{name}", encode(asked))
        while (chunk := await chunks.next_msg(WAIT_SECONDS)).data:
            part.write(chunk.data)
            if chunk.reply:
                await chunk.respond(b"")
    finally:
        with suppress(*OUTAGES):
            await chunks.unsubscribe()
    if (headers := chunk.headers or {}).get("Status", "204") != "204":
        raise NoConnection(f"NATS broke off the copy of {name} ({headers.get('Description')}); try again")
    return {"config": answer["config"], "state": answer["state"]}


async def _upload(store: Store, name: str, saved: dict[str, Any], part: IO[bytes]) -> None:
    """As one copy, which any server can hold. The services then set as many as `stream_replicas` says."""
    asked = saved | {"config": saved["config"] | {"num_replicas": 1}}
    subject = (await _ask(store, f"$JS.API.STREAM.RESTORE.{name}", encode(asked)))["deliver_subject"]
    while chunk := part.read(CHUNK_BYTES):
        await _ask(store, subject, chunk)
    await _ask(store, subject, b"")


async def _ask(store: Store, subject: str, body: bytes) -> dict[str, Any]:
    reply = (await store.connection.request(subject, body, WAIT_SECONDS)).data
    if reply.startswith(b"-ERR"):
        raise APIError(description=reply.decode(errors="replace"))
    answer: dict[str, Any] = msgspec.json.decode(reply or b"{}")
    if error := answer.get("error"):
        APIError.from_error(error)  # raises
    return answer


async def _receipts(store: Store, plan_id: str, first: int) -> None:
    """Of the entries logged while the backup ran. Without them, those updates' ids could be applied again."""
    async for _, entry in Plans(store).entries(plan_id, first - 1):
        await announce(store, plan_id, entry)
