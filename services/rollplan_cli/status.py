"""Exit statuses."""

DONE, REFUSED, BAD_INPUT, NO_CONNECTION = 0, 1, 2, 3


class Failure(Exception):
    """Ends a command with a status, and with messages unless it has already said why."""

    def __init__(self, status: int, *messages: str) -> None:
        super().__init__(*messages)
        self.status, self.messages = status, messages
