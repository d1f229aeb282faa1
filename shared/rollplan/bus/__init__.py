"""NATS: subjects, streams, the client, and what every service needs."""
