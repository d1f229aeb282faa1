"""The web service: the HTTP API and the planner's page. It is only a NATS client, and keeps nothing itself."""

from rollplan_web.server import serve

__all__ = ["serve"]
