"""Sends an update and prints its receipt and final schedule, with nats-py alone: python nats_client.py URL PLAN"""

import asyncio
import json
import sys

import nats
from nats.js.api import DeliverPolicy


async def main(url, plan_id):
    connection = await nats.connect(url)
    js = connection.jetstream()
    plan = {"start": "2027-01-11T08:00", "tasks": [{"id": "dig", "duration": "4h"}]}
    update = {"id": "first", "changes": [{"type": "plan.put", "plan": plan}]}
    await js.publish(f"rollplan.update.{plan_id}", json.dumps(update).encode())

    receipts = await js.subscribe(f"rollplan.receipt.{plan_id}.first", ordered_consumer=True)
    receipt = json.loads((await receipts.next_msg(timeout=60)).data)
    print(json.dumps(receipt))

    schedules = await js.subscribe(
        f"rollplan.schedule.{plan_id}", ordered_consumer=True, deliver_policy=DeliverPolicy.LAST_PER_SUBJECT
    )
    while True:
        schedule = json.loads((await schedules.next_msg(timeout=60)).data)
        if schedule["revision"] >= receipt["revision"] and schedule["final"]:
            print(json.dumps(schedule))
            break
    await connection.close()


asyncio.run(main(*sys.argv[1:]))
