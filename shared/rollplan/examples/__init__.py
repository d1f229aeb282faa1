"""The example plans. In the repository these files are links into examples/; a built wheel holds their content."""

from pathlib import Path

from rollplan.model.errors import InputError, unknown

_FOLDER = Path(__file__).parent


def names() -> list[str]:
    return sorted(file.stem for file in _FOLDER.glob("*.yaml"))


def path(name: str) -> Path:
    if name not in names():
        raise InputError.at("example", unknown("example", name, names()))
    return _FOLDER / f"{name}.yaml"
