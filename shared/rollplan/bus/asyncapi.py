"""The AsyncAPI document of the subjects that clients use, made from the message types."""

from importlib.metadata import version
from typing import Any

from rollplan.bus.messages import Answer
from rollplan.bus.settings import DEFAULT_NATS_URL
from rollplan.bus.store import FORMAT, Reference
from rollplan.bus.subjects import BODIES, GOOD, RECEIPTS, SCHEDULES, UPDATES, UPLOADS, WHAT_IF, Channel
from rollplan.message_schemas import REF, message_schemas
from rollplan.model.schedule import Schedule
from rollplan.model.update import Receipt, Update

Part = dict[str, Any]

_PARAMETERS = {
    "plan": {"description": "The plan's id: 1 to 64 letters, digits, _ or -."},
    "update": {"description": "The update's id; without one, seq-<n> after the sequence number in its publish ack."},
}
_STORED = {"Rollplan-Format": f"The version of what is stored: {FORMAT}."}
_ANSWERS = {"Rollplan-Update": "The sequence number of the sending that it answers."}


def document() -> Part:
    """Operations are rollplan's own: it receives updates and sends schedules."""
    channels = {
        "updates": _stored(UPDATES, Update, "Changes to a plan. The publish ack means that they are on disk."),
        "receipts": _stored(RECEIPTS, Receipt, "What became of an update.", "{plan}.{update}"),
        "schedules": _stored(SCHEDULES, Schedule, "The last is the current one; revision never goes down."),
        "good": _stored(GOOD, Schedule, "Only the schedules that schedule the plan."),
        "whatIf": _channel(f"{WHAT_IF}.{{plan}}", Update, "A request: the update is solved, but not stored."),
        "answers": _channel(None, Answer, "The reply subject of a what-if."),
    }
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "rollplan",
            "version": version("rollplan"),
            "description": "Send updates to plans over NATS JetStream, and receive their schedules.",
        },
        "defaultContentType": "application/json",
        "servers": {"local": {"host": DEFAULT_NATS_URL.removeprefix("nats://"), "protocol": "nats"}},
        "channels": channels,
        "operations": {
            "applyUpdate": _operation("receive", "updates"),
            "sendReceipt": _operation("send", "receipts"),
            "sendSchedule": _operation("send", "schedules"),
            "sendGoodSchedule": _operation("send", "good"),
            "answerWhatIf": _operation("receive", "whatIf") | {"reply": {"channel": {"$ref": "#/channels/answers"}}},
        },
        "components": {
            "messages": {
                "Update": _message(Update, UPLOADS, {}),
                "Receipt": _message(Receipt, BODIES, _STORED | _ANSWERS),
                "Schedule": _message(Schedule, BODIES, _STORED),
                "Answer": _message(Answer, BODIES, {}),
            },
            "schemas": message_schemas(Receipt, Answer, Reference),
        },
    }


def _stored(channel: Channel, kind: type, description: str, key: str = "{plan}") -> Part:
    return _channel(channel.subject(key), kind, f"{description} Kept in the stream {channel.stream}.")


def _channel(address: str | None, kind: type, description: str) -> Part:
    parameters = {name: about for name, about in _PARAMETERS.items() if f"{{{name}}}" in (address or "")}
    messages = {kind.__name__: {"$ref": f"#/components/messages/{kind.__name__}"}}
    channel = {"address": address, "description": description, "messages": messages}
    return channel | {"parameters": parameters} if parameters else channel


def _operation(action: str, channel: str) -> Part:
    return {"action": action, "channel": {"$ref": f"#/channels/{channel}"}}


def _message(kind: type, bucket: str, headers: dict[str, str]) -> Part:
    described = {name: {"type": "string", "description": about} for name, about in headers.items()}
    return {
        "name": kind.__name__,
        "description": f"One too large for a message is in the object store {bucket}, and a Reference names it.",
        "headers": {"type": "object", "properties": described},
        "payload": {"anyOf": [{"$ref": REF.format(name=each.__name__)} for each in (kind, Reference)]},
    }
