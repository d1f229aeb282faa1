"""Sends an update and prints its receipt, with a plain NATS client (pip install nats-py).

    python publisher.py nats://client:PASSWORD@127.0.0.1:4222 PLAN update.json

Exits with 1 if the update is refused.
"""

import asyncio
import json
import sys
import uuid
from contextlib import suppress
from pathlib import Path

import nats
from nats.js.errors import NotFoundError


async def publish(connection, plan, update):
    js = connection.jetstream()
    update_id = update.setdefault("id", uuid.uuid4().hex)  # with an id, sending it twice is harmless
    body = json.dumps(update).encode()
    if len(body) > connection.max_payload - 4096:
        name = uuid.uuid4().hex
        await (await js.object_store("rollplan-uploads")).put(name, body)
        body = json.dumps({"$object": name}).encode()
    stored = await js.publish(f"rollplan.update.{plan}", body)  # from here on it cannot be lost

    async with asyncio.timeout(60):
        while True:
            with suppress(NotFoundError):
                message = await js.get_last_msg("ROLLPLAN_RECEIPTS", f"rollplan.receipt.{plan}.{update_id}")
                if int(message.headers["Rollplan-Update"]) >= stored.seq:  # not the receipt of an earlier sending
                    return json.loads(message.data)
            await asyncio.sleep(0.05)


async def main(url, plan, file):
    async with await nats.connect(url) as connection:
        receipt = await publish(connection, plan, json.loads(Path(file).read_bytes()))
    print(json.dumps(receipt))
    return 0 if receipt["accepted"] else 1


if __name__ == "__main__":
    sys.exit(asyncio.run(main(*sys.argv[1:])) if len(sys.argv) == 4 else __doc__)
