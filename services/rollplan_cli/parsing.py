"""Turns a command's words and ROLLPLAN_* variables into a call of its function."""

import inspect
from collections.abc import Sequence
from importlib import import_module

from cyclopts import App, CycloptsError, Parameter

from rollplan.model.errors import InputError
from rollplan_cli.commands import FUNCTIONS
from rollplan_cli.environment import Environment, variable
from rollplan_cli.status import BAD_INPUT, Failure


def build(name: str, epilogue: str = "") -> App:
    module, _, function = FUNCTIONS[name].partition(":")
    app = App(
        name="rollplan",
        help_format="plaintext",
        help_epilogue=epilogue,
        version_flags=(),
        config=Environment(),
        default_parameter=Parameter(negative_iterable=(), json_dict=False, json_list=False),
    )
    app.command(getattr(import_module(f"rollplan_cli.commands.{module}"), function), name=name)
    return app


def call(name: str, words: Sequence[str], epilogue: str) -> None:
    app = build(name, epilogue)
    try:
        command, bound, _ = app.parse_args([name, *words], print_error=False, exit_on_error=False, verbose=False)
    except (CycloptsError, InputError) as error:
        if isinstance(cause := error.__cause__ or error, InputError):  # a group of flags checked itself
            setting, message = cause.errors[0].path, cause.errors[0].message
            raise InputError.at(f"--{setting.replace('_', '-')} or {variable(setting)}", message) from None
        raise Failure(BAD_INPUT, f"{' '.join(str(error).split())} See `rollplan {name} --help`.") from None
    result = command(*bound.args, **bound.kwargs)
    if inspect.iscoroutine(result):
        import asyncio

        asyncio.run(result)
