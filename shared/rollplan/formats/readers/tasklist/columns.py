"""Finds a task list's columns by their usual names."""

import re
from collections.abc import Mapping, Sequence

from rollplan.formats.readers.tasklist.cells import UNITS, Cell, plain, text_of
from rollplan.model.errors import InputError, unknown

# The likeliest name first. `name` is settled before `id`, which "task" is only beside another name.
_NAMES = {
    "name": "task name, nombre de tarea, nombre de la tarea, nombre tarea, activity name, nombre de la actividad, "
    "name, nombre, task, tarea, activity, actividad, title, titulo, summary, resumen, primary column, "
    "columna principal, primary, subject, asunto, item, tasks, tareas, activities, actividades, task title, "
    "task description, description, descripcion, vorgangsname, nom de la tache, nom",
    "id": "issue key, clave de incidencia, clave de la incidencia, work item key, id, task id, id de tarea, id tarea, "
    "activity id, key, clave, identificador, number, numero, no, n, nr, num, task number, task no, row id, row, fila, "
    "code, codigo, unique id, uid, task, tarea, activity, actividad",
    "issue_id": "issue id, id de incidencia, id de la incidencia, work item id",
    "duration": "duration, duracion, task duration, planned duration, estimated duration, original duration, "
    "duracion estimada, dur, length, days, dias, working days, work days, weeks, semanas, plazo, dauer, duree",
    "work": "work, trabajo, effort, esfuerzo, original estimate, estimacion original, estimate, estimacion, "
    "estimated time, tiempo estimado, time estimate, estimated, hours, horas, hrs, estimated hours, minutes, minutos",
    "start": "start, start date, comienzo, inicio, fecha de inicio, fecha inicio, fecha de comienzo, begin date, "
    "begin, planned start, planned start date, scheduled start, target start, starts, start time, inicio previsto, "
    "from, desde, anfang, debut",
    "finish": "finish, finish date, end, end date, fin, fecha de fin, fecha fin, fecha de finalizacion, finalizacion, "
    "fecha final, final, termino, fecha de termino, planned finish, planned end, planned end date, scheduled finish, "
    "target end, ends, end time, fin previsto, to, hasta, ende",
    "due": "deadline, due, due date, due on, fecha limite, fecha de vencimiento, vencimiento, fecha de entrega, "
    "fecha tope, entrega",
    "predecessors": "predecessors, predecessor, predecesoras, predecesores, predecesora, predecesor, antecesores, "
    "antecesoras, precedentes, depends on, depends, dependencies, dependency, dependencias, dependencia, depende de, "
    "after, despues de, blocked by, bloqueada por, bloqueado por, inward issue link blocks, "
    "enlace de incidencia entrante blocks, preds, pred, predecessor ids, prerequisites, vorganger, predecesseurs",
    "successors": "successors, successor, sucesoras, sucesores, blocks, outward issue link blocks, "
    "enlace de incidencia saliente blocks",
    "resources": "resource names, nombres de los recursos, nombres de recursos, resources, recursos, resource, "
    "recurso, resource name, assigned to, assignees, assignee, assigned, asignado a, asignada a, asignado, asignados, "
    "persona asignada, responsables, responsable, responsible, owners, owner, who, people, person, persona, personas, "
    "encargado, ressourcennamen, noms ressources",
    "level": "outline level, nivel de esquema, level, nivel, indent, indent level",
    "wbs": "outline number, numero de esquema, wbs, edt, wbs code, outline, esquema",
    "parent": "parent, parent id, parent task, parent key, padre, tarea principal, tarea padre, principal",
    "percent": "% complete, % completado, % comp, % completed, % completo, % done, completion, % completion, progress, "
    "% progress, progreso, % progreso, avance, % avance, % de avance, % de completado, complete, completado, "
    "completed, done, hecho, %, % work complete",
    "status": "status category, categoria de estado, status, estado, state",
    "remaining": "remaining duration, duracion restante, remaining estimate, estimacion restante, remaining, restante",
    "actual_start": "actual start, actual start date, comienzo real, inicio real",
    "actual_finish": "actual finish, actual finish date, actual end, actual end date, fin real, resolved, resuelta, "
    "completed at, completed on",
    "not_before": "not before, earliest start, earliest begin, no antes de",
    "constraint": "constraint type, tipo de restriccion, tipo de delimitacion, constraint",
    "constraint_date": "constraint date, fecha de restriccion, fecha de delimitacion",
    "milestone": "milestone, hito, is milestone",
    "active": "active, activo, activa",
    "priority": "priority, prioridad",
    "project": "project, project name, proyecto, nombre del proyecto, project key",
    "cost": "fixed cost, costo fijo, coste fijo, cost, costo, coste",
}
_NO_DATES = (
    "notes, notas, note, comments, comentarios, description, descripcion, indicators, indicadores, task color, color, "
    "web link, coordinator, coordinador, assignments, issue type, tipo de incidencia, reporter, creator, created, "
    "updated, labels, summary, critical, resolution, task mode, modo de tarea"
)
FIELDS = tuple(_NAMES)
TIMING = ("duration", "work", "start", "finish", "due")
_REPEATED = ("predecessors", "successors", "resources")  # Jira gives each value its own column


def _key(header: str) -> str:
    """Without case, spaces or punctuation, and with a percent sign anywhere moved to the front."""
    text = re.sub(r"percent(?:age)?|porcentaje|pct", "%", plain(header))
    return "%" * ("%" in text) + re.sub(r"[\W_]", "", text) or text


_KEYS = {field: [_key(name) for name in names.split(",")] for field, names in _NAMES.items()}
_KEYS["id"].append("#")
_KNOWN = {key for keys in _KEYS.values() for key in keys}
_HARMLESS = {_key(name) for name in _NO_DATES.split(",")}


def _words(header: str) -> list[str]:
    return re.findall(r"[^\W_]+|%", plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)))


def _known_key(header: str) -> str:
    """Of the header, or of what is left without `Custom field (...)`, a remark in brackets or a unit."""
    inner = re.sub(r"(?i)^(?:custom field|campo personalizado) \((.*)\)$", r"\1", header)
    unitless = " ".join(word for word in _words(inner) if word not in UNITS and word not in ("in", "en"))
    keys = [_key(text) for text in (header, inner, re.sub(r"[(\[].*", "", inner), unitless)]
    return next((key for key in keys if key in _KNOWN), keys[0])


class Columns:
    """Which columns of one row, read as a header, hold each field."""

    def __init__(self, row: Sequence[Cell], chosen: Mapping[str, str]) -> None:
        self.headers = [text_of(cell)[:200] for cell in row]
        self.of: dict[str, list[int]] = {}
        self.missing: list[str] = []
        free = {index: _known_key(header) for index, header in enumerate(self.headers) if header}
        for field, wanted in chosen.items():
            if field not in FIELDS:
                raise InputError.at("--column", unknown("field", field, FIELDS))
            found = [index for index, header in enumerate(self.headers) if wanted and plain(header) == plain(wanted)]
            if found:
                self.of[field] = found if field in _REPEATED else found[:1]
            elif wanted:
                self.missing.append(wanted)
            for index in found:
                free.pop(index, None)
        for field, keys in _KEYS.items():
            best = next((key for key in keys if key in free.values()), None)
            found = [index for index, key in free.items() if key == best]
            if field not in chosen and found:
                self.of[field] = found if field in _REPEATED else found[:1]
            for index in found if chosen.get(field) == "" else self.of.get(field, ()):
                free.pop(index, None)
        self.unread = [index for index, key in free.items() if key not in _HARMLESS]

    def score(self) -> tuple[bool, bool, int]:
        """Greater for a row that looks more like a task list's header."""
        named = "name" in self.of or "id" in self.of
        return not self.missing, named and any(field in self.of for field in TIMING), len(self.of)

    def header(self, field: str) -> str:
        return self.headers[self.of[field][0]] if field in self.of else ""

    def unit(self, field: str) -> str | None:
        """The unit that the header gives, as `Duration (days)` does."""
        return next((UNITS[word] for word in _words(self.header(field)) if word in UNITS), None)
