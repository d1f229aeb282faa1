"""Each flag as a ROLLPLAN_* variable."""

import os

from cyclopts import App, ArgumentCollection, Parameter, Token

# Marks a flag that holds one update's data and is no setting: ROLLPLAN_PROJECT must not move a task to a project.
DATA = Parameter(show_env_var=False)


def variable(flag: str) -> str:
    return "ROLLPLAN_" + flag.lstrip("-").upper().replace("-", "_")


class Environment:
    """Unlike the one cyclopts brings: exact names only, empty means unset, and lists are split at commas."""

    source = "environment"

    def __call__(self, app: App, commands: tuple[str, ...], arguments: ArgumentCollection) -> None:
        for argument in arguments:
            flags = [name for name in argument.names if name.startswith("--")]
            if not flags or argument.tokens or argument.children or not argument.parameter.show_env_var:
                continue
            if value := os.environ.get(name := variable(flags[0])):
                for part in value.split(",") if argument.token_count()[1] else [value]:
                    argument.append(Token(keyword=name, value=part.strip(), source=self.source))
