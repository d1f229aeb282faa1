"""Prints a plan's current schedule and then the newest at each change, with a plain NATS client (pip install nats-py).

    python subscriber.py nats://client:PASSWORD@127.0.0.1:4222 PLAN

One JSON object a line, until Ctrl-C.
"""

import asyncio
import json
import sys
from contextlib import suppress

import nats


async def body(js, message):
    """A large schedule is in an object store. Its chunks are read one by one, as a client may make no consumer."""
    data = json.loads(message.data)
    if "$object" not in data:
        return data
    info = await (await js.object_store("rollplan-bodies")).get_info(data["$object"])
    chunks, after = [], 0
    for _ in range(info.chunks):
        chunk = await js.get_msg("OBJ_rollplan-bodies", after + 1, f"$O.rollplan-bodies.C.{info.nuid}", next=True)
        chunks.append(chunk.data)
        after = chunk.seq
    return json.loads(b"".join(chunks))


async def schedules(connection, plan):
    """The subscription only wakes us. The stream says what is true, and has what came while we were away."""
    js, subject, seen = connection.jetstream(), f"rollplan.schedule.{plan}", 0
    published = await connection.subscribe(subject)
    while True:
        with suppress(nats.errors.Error, TimeoutError):  # no schedule yet, or NATS is restarting
            message = await js.get_last_msg("ROLLPLAN_SCHEDULES", subject)
            if message.seq > seen:
                yield await body(js, message)
                seen = message.seq
        with suppress(TimeoutError):
            await published.next_msg(timeout=1)


async def main(url, plan):
    async with await nats.connect(url) as connection:
        async for schedule in schedules(connection, plan):
            print(json.dumps(schedule), flush=True)


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        sys.exit(asyncio.run(main(*sys.argv[1:])) if len(sys.argv) == 3 else __doc__)
