// The revisions: what changed, what followed, how long solving took and how near the bound it came.

import { get, planPath } from "../api.js";
import { badge, fill, h, svg, whenChanged } from "../dom.js";
import { isGood, named, state, taskName } from "../store.js";
import { count, few, gap, percent, seconds, shift, when } from "../words.js";
import { table } from "./table.js";

const LIMIT = 40;
const FIELDS = {
  duration: "work",
  uses: "needs",
  after: "links",
  modes: "ways",
  not_before: "earliest start",
  pin: "exact start",
  actual: "progress",
  capacity: "number",
  calendar: "working hours",
  initial: "starting stock",
  now: "status date",
  horizon: "latest end",
};

function describe({ type, id, ...fields }) {
  const [kind, verb] = type.split(".");
  const name = kind === "plan" ? "Settings" : id !== undefined && named(`${kind}s`, id);
  if (verb === "put") return "The whole plan was sent";
  if (verb === "delete") return "The plan was deleted";
  if (verb === "remove") return `${name} removed`;
  if (verb === "absent") return `${name} away from ${when(fields.from)}`;
  if (verb === "close") return `${name} closed from ${when(fields.from)}`;
  if (verb === "deliver") return `${fields.amount} of ${name} arriving ${when(fields.at)}`;
  if (verb === "sync") return `${name}: events from ${fields.source}`;
  if (kind !== "facts")
    return `${name}: ${Object.keys(fields)
      .map((key) => FIELDS[key] ?? key.replaceAll("_", " "))
      .join(", ")}`;
  if (fields.now) return `Time moved to ${when(fields.now)}`;
  return Object.entries(fields.actuals ?? {})
    .map(([task, actual]) => `${taskName(task)} ${actual.end ? "done" : "under way"}`)
    .join(", ");
}

/** The clock moves along with other changes, and is worth naming only when it moved alone. */
function summary({ changes }) {
  const edits = changes.filter((change) => !(change.type === "facts.set" && change.now));
  return few((edits.length ? edits : changes).map(describe).filter(Boolean));
}

function outcome(entry) {
  if (!entry.status)
    return h("span.muted", null, entry.revision > state.schedule?.revision ? "Solving…" : "With a later one");
  if (!isGood(entry)) return badge("No schedule", "bad");
  return entry.status === "optimal" ? badge("Proven best", "good") : badge("Valid");
}

const COLUMNS = [
  ["Revision", (entry) => String(entry.revision), "tight"],
  ["When", (entry) => when(entry.time), "minor tight"],
  ["What changed", summary, "name"],
  ["Result", outcome, "tight"],
  [
    "Finishes",
    (entry) =>
      entry.end && [when(entry.end), entry.end_hours !== 0 && h("span.muted", null, ` ${shift(entry.end_hours)}`)],
    "minor",
  ],
  ["Moved", (entry) => entry.moved > 0 && count(entry.moved, "task"), "minor tight"],
  ["Solve time", (entry) => entry.status && seconds(entry.seconds), "minor tight"],
  ["Gap", (entry) => gap(entry) !== null && percent(gap(entry)), "minor tight"],
];

function bars(title, hint, entries, measure, word) {
  const values = entries.map(measure);
  const most = Math.max(...values.map((value) => value ?? 0));
  const step = 100 / Math.max(entries.length, 12);
  const bar = (value, i) => {
    const height = most ? Math.max(2, (100 * value) / most) : 2;
    const place = { x: `${i * step}%`, width: `${step * 0.8}%`, y: `${100 - height}%`, height: `${height}%`, rx: 2 };
    return value !== null && svg("rect", place, svg("title", null, `Revision ${entries[i].revision}: ${word(value)}`));
  };
  const latest = values.at(-1);
  return h(
    "div.card",
    null,
    h(
      "h3",
      null,
      title,
      " ",
      h("span.muted", null, latest !== null && `${word(latest)} now, `, `at most ${word(most)}`),
    ),
    svg("svg", { class: "trend", role: "img", "aria-label": `${title} by revision` }, values.map(bar)),
    h(
      "p.hint",
      null,
      `${entries.length > 1 ? `Revisions ${entries[0].revision} to` : "Revision"} ${entries.at(-1).revision}. ${hint}`,
    ),
  );
}

export function historyView() {
  const [charts, failure, list] = [h("div.cards"), h("p.error"), table("Revisions", COLUMNS)];
  let asked = 0;
  const load = whenChanged(async () => {
    const mine = ++asked;
    const entries = await get(planPath(state.id, `/history?limit=${LIMIT}`)).catch((error) => error);
    if (mine !== asked) return;
    failure.textContent = state.connection === "live" ? (entries.message ?? "") : "";
    if (!Array.isArray(entries)) return;
    const rows = entries.map((entry) => ({ ...entry, ...entry.solved, id: entry.revision }));
    const inOrder = rows.filter((entry) => entry.solved).reverse();
    list.show(rows);
    fill(
      charts,
      inOrder.length > 0 && [
        bars(
          "Solve time",
          "Until the final schedule; a valid one comes sooner.",
          inOrder,
          (entry) => entry.seconds,
          seconds,
        ),
        bars("Gap to the bound", "No schedule can be shorter by more than this.", inOrder, gap, percent),
      ],
    );
  });
  return {
    node: h("div.page", null, failure, charts, list.node),
    update: () => load(state.schedule, state.live, state.connection),
  };
}
