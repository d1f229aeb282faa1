// Times, lengths and lists in a planner's words. Times are the plan's, never the browser's.

import { named, plan, taskName } from "./store.js";

const formats = new Map();

function parts(moment, timeZone, options) {
  const key = `${timeZone} ${options.month}`;
  if (!formats.has(key)) {
    const shared = { year: "numeric", hour: "2-digit", minute: "2-digit", hourCycle: "h23", timeZone };
    formats.set(key, new Intl.DateTimeFormat("en-US", { ...shared, ...options }));
  }
  return Object.fromEntries(
    formats
      .get(key)
      .formatToParts(new Date(moment))
      .map((part) => [part.type, part.value]),
  );
}

export const zone = () => plan()?.timezone ?? "UTC";

/** An instant as written in a plan, as `[date, time]` on the wall clock; the time is "" for a whole day. */
export function wallClock(instant, timeZone = zone()) {
  if (!/\d\d:\d\d.*(Z|[+-]\d\d(:?\d\d)?)$/.test(instant)) return [instant.slice(0, 10), instant.slice(11, 16)];
  const full = instant.replace(" ", "T").replace(/([+-]\d\d)$/, "$1:00");
  const p = parts(full, timeZone, { month: "2-digit", day: "2-digit" });
  return [`${p.year}-${p.month}-${p.day}`, `${p.hour}:${p.minute}`];
}

/** "Mon 11 Jan, 09:00", with the year when it is not the one the plan starts in. */
export function when(instant) {
  const [date, time] = wallClock(instant);
  const p = parts(`${date}T12:00Z`, "UTC", { weekday: "short", month: "short", day: "numeric" });
  const year = plan()?.start.startsWith(p.year) ? "" : ` ${p.year}`;
  return `${p.weekday} ${p.day} ${p.month}${year}${time && `, ${time}`}`;
}

export const span = (item) =>
  typeof item === "string"
    ? when(item)
    : item.from === item.to
      ? when(item.from)
      : `${when(item.from)} – ${when(item.to)}`;

export const dayAfter = (date) => new Date(Date.parse(date) + 864e5).toISOString().slice(0, 10);

export const number = (value, digits = 1) => value.toLocaleString("en-US", { maximumFractionDigits: digits });
export const count = (n, one, many = `${one}s`) => `${number(n)} ${n === 1 ? one : many}`;

/** Clock hours. */
export function hours(value) {
  const size = Math.abs(value);
  if (size && size < 1) return `${Math.max(1, Math.round(size * 60))} min`;
  return size < 72 ? `${number(size)} h` : `${number(size / 24)} days`;
}

export const shift = (value) => `${hours(value)} ${value > 0 ? "later" : "earlier"}`;
export const seconds = (value) => (value < 1 ? `${Math.round(value * 1000)} ms` : `${number(value)} s`);
export const duration = (value) => (typeof value === "number" ? `${value}h` : (value ?? ""));
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** How much shorter a schedule could at best be, as a fraction of its length. */
export function gap({ makespan_hours: length, bound_hours: bound }) {
  if (length == null || bound == null) return null;
  return length ? Math.max(0, (length - bound) / length) : 0;
}

export const percent = (fraction) => `${number(fraction * 100)}%`;

export const few = (names, most = 3) =>
  names.length > most ? `${names.slice(0, most).join(", ")} and ${names.length - most} more` : names.join(", ");

export const amounts = (map, key) =>
  Object.entries(map ?? {})
    .map(([id, amount]) => (amount === 1 ? named(key, id) : `${amount} × ${named(key, id)}`))
    .join(", ");

export function condition(link) {
  if (typeof link === "string") return taskName(link);
  if (link.any) return `(${link.any.map(condition).join(" or ")})`;
  if (link.all) return `(${link.all.map(condition).join(" and ")})`;
  const lag = link.lag && duration(link.lag).replace(/^(?![+-])/, "+");
  const detail = [{ SS: "start to start", FF: "finish to finish", SF: "start to finish" }[link.type], lag].filter(
    Boolean,
  );
  return taskName(link.task) + (detail.length ? ` (${detail.join(", ")})` : "");
}

/** Any field's value, for telling someone what it now is. */
export function fieldValue(key, value) {
  if (value == null) return "empty";
  if (key === "after") return value.map(condition).join(", ");
  if (key === "uses") return amounts(value, "resources");
  if (key === "duration") return duration(value);
  if (Array.isArray(value)) return value.map((item) => fieldValue("", item)).join("; ");
  if (typeof value !== "object") return String(value);
  return Object.entries(value)
    .map(([name, item]) => `${name} ${fieldValue(name, item)}`)
    .join(", ");
}
