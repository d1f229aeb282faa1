// The few numbers that sum a schedule up.

import { button, h } from "../dom.js";
import { openDialog } from "../forms/dialog.js";
import { drawn, set, state, taskName } from "../store.js";
import { count, gap, hours, number, percent, seconds, shift, when } from "../words.js";

const figure = (label, value, detail, tone) =>
  h(
    "div.figure",
    null,
    h("span.label", null, label),
    h("strong", { class: tone }, value),
    h("span.muted", null, detail),
  );

function listTasks(title, lines) {
  const line = ([id, text]) =>
    h(
      "li",
      null,
      button(taskName(id), () => (dialog.close(), set({ selected: id })), "link"),
      h("span.muted", null, text),
    );
  const dialog = openDialog(title, h("div.body", null, h("ul.lines", null, lines.map(line))));
}

const showLate = () =>
  listTasks(
    "Late tasks",
    drawn().late.map((late) => [late.id, `${hours(late.hours)} late`]),
  );

const showMoved = () =>
  listTasks(
    "Moved by the last change",
    drawn().changes.moves.map((move) => [move.id, move.hours ? shift(move.hours) : "done another way or by others"]),
  );

export function quality(schedule) {
  if (schedule.status === "optimal") return "Proven best";
  return gap(schedule) ? `Within ${percent(gap(schedule))} of the shortest` : "Valid";
}

export function figures() {
  const schedule = drawn();
  const { late, changes } = schedule;
  const moved = changes.moved.length;
  const against = changes.end_hours ? shift(changes.end_hours) : `${hours(schedule.makespan_hours)} from the start`;
  return [
    figure("Finishes", when(schedule.end), against),
    figure(
      "Late",
      late.length ? button(count(late.length, "task"), showLate, "link") : "None",
      late.length ? `by up to ${hours(Math.max(...late.map((each) => each.hours)))}` : "",
      late.length ? "bad" : null,
    ),
    figure(
      schedule === state.good ? "Just moved" : "Would move",
      moved ? button(count(moved, "task"), showMoved, "link") : "None",
      `of ${number(schedule.tasks.length)}`,
    ),
    schedule.cost > 0 && figure("Cost", number(schedule.cost, 2), ""),
    figure("Quality", quality(schedule), `solved in ${seconds(schedule.solver.seconds)}`),
  ];
}
