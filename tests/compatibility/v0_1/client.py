"""A script as written for 0.1, through Python, the command line and HTTP: python client.py NATS_URL WEB_URL"""

import asyncio
import json
import subprocess
import sys
import urllib.request

import rollplan

NATS, WEB = sys.argv[1:]
PLAN = {
    "id": "script",
    "start": "2027-01-11T08:00",
    "resources": [{"id": "ana"}],
    "tasks": [
        {"id": "dig", "duration": "4h", "uses": {"ana": 1}},
        {"id": "build", "duration": "2h", "uses": {"ana": 1}, "after": ["dig"]},
    ],
}


def dig(duration):
    return [{"type": "task.set", "id": "dig", "duration": duration}]


async def python():
    plan = rollplan.load_plan(PLAN)
    async with rollplan.connect(NATS, timeout=120) as client:
        receipt = await client.send(plan.id, [{"type": "plan.put", "plan": plan}], id="first", expect_revision=0)
        assert (receipt.update, receipt.accepted, receipt.revision, receipt.duplicate) == ("first", True, 1, False)
        assert (await client.final(plan.id, 1)).makespan_hours == 6
        assert (await client.what_if(plan.id, dig("1h"))).makespan_hours == 3
        refused = await client.send(plan.id, dig("soon"))
        assert not refused.accepted and refused.errors[0].path == "changes[0].duration"
        await client.send(plan.id, dig("5h"))
        async for schedule in client.schedules(plan.id):
            if schedule.final and schedule.revision == 2:
                break
        assert (schedule.good, schedule.end.hour, list(schedule.changes.moved)) == (True, 15, ["build"])
        assert [each.revision for each in await client.history(plan.id)] == [2, 1]
        assert (await client.revisions(plan.id))[-1].update == "first"
        assert (await client.plan(plan.id, revision=1))[1].tasks[0].duration == "4h"
        assert plan.id in await client.plans()


def command_line():
    words = ["set", "dig", "--duration", "6h", "--plan", "script", "--json", "--nats-url", NATS]
    schedule = json.loads(subprocess.check_output(["rollplan", *words]))
    assert (schedule["revision"], schedule["final"], schedule["end"]) == (3, True, "2027-01-11T16:00:00Z")


def http(path, body=None):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(WEB + path, body and json.dumps(body).encode(), timeout=120) as reply:
        return reply.read()


def web():
    assert json.loads(http("api/plans/script"))["revision"] == 3
    assert json.loads(http("api/plans/script/schedule?revision=1"))["makespan_hours"] == 6
    assert http("api/plans/script/schedule.ics?person=ana").count(b"BEGIN:VEVENT") == 2
    assert b'rollplan_makespan_hours{plan="script"} 8' in http("metrics")
    assert json.loads(http("api/plans/script/updates", {"changes": dig("7h")}))["revision"] == 4


asyncio.run(python())
command_line()
web()
