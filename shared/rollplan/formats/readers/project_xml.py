"""Tells MS Project's XML from GanttProject's, which is also saved as .xml."""

from rollplan.formats.options import ReadOptions
from rollplan.formats.readers.draft import Draft
from rollplan.formats.readers.gan import read_gan
from rollplan.formats.readers.markup import Fields, parse_xml
from rollplan.formats.readers.mspdi import read_mspdi
from rollplan.model.errors import InputError


def read(data: bytes, filename: str, options: ReadOptions) -> Draft:
    root, warnings = parse_xml(data, filename, options.encoding)
    if root.tag == "Project" and any(child.tag in ("Tasks", "Calendars", "StartDate") for child in root):
        draft = read_mspdi(Fields(root, filename), options)
    elif root.tag == "project" and root.find("tasks") is not None:
        draft = read_gan(Fields(root, filename), options)
    else:
        message = f"is XML, but its <{root.tag[:40]}> is not from MS Project or GanttProject; export MS Project XML"
        raise InputError.at(filename, message)
    for warning in warnings:
        draft.warn(warning)
    if not draft.items:
        draft.warn("the file has no tasks")
    return draft
