"""Reads and appends stream messages. Reads go to the stream's leader, so they are never stale."""

import base64
import uuid
from collections.abc import AsyncIterator, Mapping, Sequence
from datetime import datetime
from typing import Any

import msgspec
from msgspec import Raw, Struct
from nats.aio.client import Client as Connection
from nats.js.api import ObjectMeta, ObjectMetaOptions
from nats.js.errors import APIError
from nats.js.object_store import OBJ_DEFAULT_CHUNK_SIZE, ObjectStore

from rollplan.bus.connection import heed_cancelling
from rollplan.bus.subjects import BODIES, UPDATES, UPLOADS, Channel
from rollplan.model.errors import InputError
from rollplan.model.limits import MAX_BODY_BYTES

FORMAT = 1  # of everything stored; each message says it in its Rollplan-Format header
TIMEOUT = 5.0
HEADER_ROOM = 4096  # a message that its headers push past the limit closes the connection for good
_NO_MESSAGE = 10037
_WRONG_LAST_SEQUENCE = (10071, 10164)


class Conflict(Exception):
    """Someone else appended to the subject first."""


class Message(Struct, frozen=True):
    """A stored message. Its data is decoded only when asked for."""

    subject: str
    seq: int
    time: datetime
    hdrs: bytes = b""
    data: Raw = Raw(b'""')

    def header(self, name: str) -> str | None:
        _, found, rest = self.hdrs.partition(f"\r\nRollplan-{name}:".encode())
        return rest.partition(b"\r\n")[0].strip().decode(errors="replace") if found else None

    def number(self, name: str) -> int:
        """A header that counts; 0 if there is none."""
        value = self.header(name) or ""
        return int(value) if value.isdecimal() else 0

    def payload(self) -> bytes:
        return msgspec.json.decode(self.data, type=bytes)


class Reference(Struct, frozen=True):
    """Stands for a body that is in an object store."""

    name: str = msgspec.field(name="$object")


class _Reply(Struct):
    message: Message | None = None
    error: dict[str, Any] | None = None
    count: int = 0  # of a batch that was stored


class ObjectInfo(Struct):
    """What an object store notes about an object."""

    name: str
    nuid: str
    size: int = 0
    deleted: bool = False


def reference(payload: bytes) -> str | None:
    """The name of the object that a payload stands for."""
    if len(payload) < 1024 and b'"$object"' in payload:
        try:
            return msgspec.json.decode(payload, type=Reference).name
        except (msgspec.DecodeError, UnicodeError, RecursionError):
            return None
    return None


def objects(bucket: str, part: str) -> Channel:
    """The notes ("M") or the chunks ("C") of an object store."""
    return Channel(f"OBJ_{bucket}", f"$O.{bucket}.{part}")


class Store:
    """JetStream as rollplan uses it: subjects that are read in order and appended to by compare-and-set."""

    def __init__(self, connection: Connection) -> None:
        heed_cancelling(connection)
        self.connection = connection
        self.js = connection.jetstream(timeout=TIMEOUT)

    async def last(self, channel: Channel, key: str) -> Message | None:
        return await self._get(channel, {"last_by_subj": channel.subject(key)})

    async def next(self, channel: Channel, key: str, after: int) -> Message | None:
        return await self._get(channel, {"seq": after + 1, "next_by_subj": channel.subject(key)})

    async def at(self, channel: Channel, seq: int) -> Message | None:
        return await self._get(channel, {"seq": seq}) if seq > 0 else None

    async def since(self, channel: Channel, key: str, after: int = 0) -> AsyncIterator[Message]:
        while message := await self.next(channel, key, after):
            after = message.seq
            yield message

    async def keys(self, channel: Channel) -> list[str]:
        info = await self.js.stream_info(channel.stream, subjects_filter=channel.subject(">"))
        return sorted(map(channel.key, info.state.subjects or ()))

    async def body(self, message: Message) -> bytes:
        """A message's body, from the object store if it is there."""
        if message.subject.startswith(f"{UPDATES.prefix}."):
            return await self.unpack(message.payload(), UPLOADS)
        if message.number("Format") > FORMAT:
            raise InputError.at(message.subject, "was stored by a later rollplan; upgrade this one")
        return await self.unpack(message.payload(), BODIES)

    async def append(
        self,
        channel: Channel,
        key: str,
        body: bytes,
        after: int | None,
        headers: Mapping[str, object] | None = None,
        once: str | None = None,
    ) -> int:
        """Stores a body if the subject's last message is still number `after` (0: none), or raises Conflict.

        With `after` None it follows whatever is last. A repeat of `once` within two minutes is dropped.
        Returns its number.
        """
        while after is None:
            last = await self.last(channel, key)
            try:
                return await self.append(channel, key, body, last.seq if last else 0, headers, once)
            except Conflict:
                continue
        payload, sent = await self._wrapped(channel, key, body, after, headers or {})
        if once:
            sent["Nats-Msg-Id"] = once
        try:
            return (await self.js.publish(channel.subject(key), payload, headers=sent)).seq
        except APIError as error:
            if error.err_code in _WRONG_LAST_SEQUENCE:
                raise Conflict from None
            raise

    async def begin_all(self, channel: Channel, messages: Sequence[tuple[str, bytes, Mapping[str, object]]]) -> bool:
        """Stores each key's body and headers as its subject's first message, all with one write to disk.

        False unless all were stored: a subject has a message already, say, or the server takes no batch just now.
        """
        batch = uuid.uuid4().hex
        wrapped = [(key, *await self._wrapped(channel, key, body, 0, headers)) for key, body, headers in messages]
        for number, (key, payload, sent) in enumerate(wrapped, 1):
            sent |= {"Nats-Batch-Id": batch, "Nats-Batch-Sequence": str(number)}
            if number < len(wrapped):
                await self.connection.publish(channel.subject(key), payload, headers=sent)
        sent["Nats-Batch-Commit"] = "1"
        answer = await self.connection.request(channel.subject(key), payload, timeout=TIMEOUT, headers=sent)
        reply = msgspec.json.decode(answer.data, type=_Reply)
        return not reply.error and reply.count == len(wrapped)

    async def _wrapped(
        self, channel: Channel, key: str, body: bytes, after: int, headers: Mapping[str, object]
    ) -> tuple[bytes, dict[str, str]]:
        # The name tells which message refers to the object, so that a sweep can see when none does.
        payload = await self.pack(body, BODIES, f"{channel.stream}/{key}/{after}/")
        ours = {"Format": FORMAT, "Previous": after, **headers}
        sent = {f"Rollplan-{name}": str(value) for name, value in ours.items() if value is not None}
        return payload, sent | {"Nats-Expected-Last-Subject-Sequence": str(after)}

    async def purge(self, channel: Channel, key: str, before: int | None = None) -> None:
        if before is None or before > 1:  # the server reads 1 as "all"
            await self.js.purge_stream(channel.stream, seq=before, subject=channel.subject(key))

    async def pack(self, body: bytes, bucket: str, prefix: str = "") -> bytes:
        """The body itself if it fits a message, else a reference to it."""
        if len(body) <= (room := self.connection.max_payload - HEADER_ROOM):
            return body
        name = prefix + uuid.uuid4().hex
        meta = ObjectMeta(name=name, options=ObjectMetaOptions(max_chunk_size=min(room, OBJ_DEFAULT_CHUNK_SIZE)))
        await ObjectStore(bucket, f"OBJ_{bucket}", self.js).put(name, body, meta)
        return msgspec.json.encode(Reference(name))

    async def unpack(self, payload: bytes, bucket: str) -> bytes:
        if (name := reference(payload)) is None:
            return payload
        missing = InputError.at(
            "$object", f"{bucket} holds no whole object {name!r}; upload it, then send the reference"
        )
        note = await self.last(objects(bucket, "M"), base64.urlsafe_b64encode(name.encode()).decode()) if name else None
        try:
            info = msgspec.json.decode(note.payload() if note else b"", type=ObjectInfo)
        except msgspec.DecodeError:
            raise missing from None
        if info.deleted or not info.nuid.isalnum():
            raise missing
        if bucket == UPLOADS:
            check_size(info.size)
        # Chunk by chunk: nats-py's own `get` waits for ever on a missing one, and needs the right to make consumers.
        body = bytearray()
        async for chunk in self.since(objects(bucket, "C"), info.nuid):
            body += chunk.payload()
            if len(body) >= info.size:
                break
        if len(body) != info.size:
            raise missing
        return bytes(body)

    async def _get(self, channel: Channel, query: dict[str, object]) -> Message | None:
        subject = f"$JS.API.STREAM.MSG.GET.{channel.stream}"
        answer = await self.connection.request(subject, msgspec.json.encode(query), timeout=TIMEOUT)
        reply = msgspec.json.decode(answer.data, type=_Reply)
        if reply.error and reply.error.get("err_code") != _NO_MESSAGE:
            APIError.from_error(reply.error)  # raises
        return reply.message


def check_size(size: int) -> None:
    if size > MAX_BODY_BYTES:
        message = f"{size / 2**20:.1f} MiB is over the limit of {MAX_BODY_BYTES // 2**20} MiB a body; split it"
        raise InputError.at("", message)
