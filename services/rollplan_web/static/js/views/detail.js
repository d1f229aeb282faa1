// The chosen task: when it runs, why then, and what to report about it.

import { button, fill, h } from "../dom.js";
import { reportFinish, reportProgress, reportStart } from "../editors/reports.js";
import { editTask } from "../editors/task.js";
import { canEdit, drawn, find, plan, set, state, taskName } from "../store.js";
import { amounts, duration, shift, span, when } from "../words.js";
import { standing } from "./tasks.js";

const MOST_CAUSES = 6;
const MOST_STINTS = 8;

/** The plan's task behind an id, which may be that of one occurrence. */
export const ownerOf = (id) => find(plan().tasks, id) ?? find(plan().tasks, id.replace(/#\d+$/, ""));

function causes(placed) {
  const chain = [];
  for (
    let at = placed;
    at?.held_by && !chain.includes(at) && chain.length < MOST_CAUSES;
    at = find(drawn().tasks, at.held_by.task)
  ) {
    chain.push(at);
  }
  const cause = ({ id, held_by }, i) =>
    h("li", null, i ? button(taskName(id), () => set({ selected: id }), "link") : "It", ` ${held_by.message}.`);
  return chain.length > 0 && [h("h3", null, "Why it is here"), h("ol.causes", null, chain.map(cause))];
}

function facts(task, placed) {
  const move = placed && find(drawn().changes.moves, placed.id);
  const mode = task?.modes?.[placed?.mode];
  const left = (task?.actual ?? task?.occurrences?.[placed?.id.split("#").pop()])?.remaining;
  const lines = [
    ["Project", task?.project],
    ["Starts", placed && when(placed.start)],
    ["Ends", placed && when(placed.end)],
    ["Due", task?.due && when(task.due)],
    [
      "Work",
      duration(mode?.duration ?? task?.duration) + (mode ? ` (way ${placed.mode + 1} of ${task.modes.length})` : ""),
    ],
    ["Work left", duration(left)],
    ["With", amounts(placed?.uses, "resources")],
    [
      "Moved",
      move &&
        (move.hours
          ? `${shift(move.hours)}, from ${when(move.previous_start)}`
          : `was with ${amounts(move.previous_uses, "resources") || "nobody"}`),
    ],
  ];
  return h(
    "dl",
    null,
    lines.filter(([, value]) => value).map(([name, value]) => [h("dt", null, name), h("dd", null, value)]),
  );
}

function stints({ fragments }) {
  const lines = fragments.slice(0, MOST_STINTS).map(({ start, end }) => h("li", null, span({ from: start, to: end })));
  const more = fragments.length > MOST_STINTS && h("li", null, `and ${fragments.length - MOST_STINTS} more`);
  return fragments.length > 1 && [h("h3", null, `In ${fragments.length} stints`), h("ul.plain", null, lines, more)];
}

function actions(id, placed) {
  const open = placed && placed.state !== "done" && !plan().tasks.some((other) => other.parent === id);
  return h(
    "div.actions",
    null,
    open && placed.state === "planned" && button("Started", () => reportStart(id)),
    open && button("Progress", () => reportProgress(id)),
    open && button("Done", () => reportFinish(id)),
    button("Edit", () => editTask(ownerOf(id).id)),
  );
}

export function detailPanel() {
  const node = h("aside.detail", { "aria-label": "Chosen task", hidden: true });
  return {
    node,
    update() {
      const id = state.selected;
      const [task, placed] = id === null ? [] : [ownerOf(id), find(drawn()?.tasks, id)];
      node.hidden = !task && !placed;
      if (node.hidden) return;
      fill(
        node,
        h(
          "header",
          null,
          h("h2", null, taskName(id)),
          button("×", () => set({ selected: null }), "icon", { "aria-label": "Close the task" }),
        ),
        h("div.badges", null, standing(id)),
        canEdit() && task && actions(id, placed),
        facts(task, placed),
        placed
          ? [causes(placed), stints(placed)]
          : !task.repeat && h("p.hint", null, "It is not in the schedule shown."),
      );
    },
  };
}
