// The Gantt chart: names and dates stay in view while the bars scroll.

import { button, empty, fill, h, whenChanged } from "../dom.js";
import { editTask } from "../editors/task.js";
import { canEdit, drawn, newest, plan, solving, state } from "../store.js";
import { wallClock, when } from "../words.js";
import { drawer, markSelected, onResize, parse, selectByKey, selectOnClick } from "./drawing.js";
import { figures } from "./figures.js";

const MAX_WIDTH = 30000;

function nothingToDraw() {
  if (!plan().tasks) {
    const first = canEdit() && button("Add a task", () => editTask(), "primary");
    return empty("No tasks yet", "Add a task and its schedule appears here at once.", first);
  }
  if (solving() || !newest()) return empty("Finding a schedule…", "The first one appears here as soon as it is found.");
  return empty("No schedule yet", "Mend what is named above, and the schedule appears here.");
}

export function ganttView() {
  const view = { by: "project", zoom: 1 };
  const [corner, axis, labels, body] = ["corner", "axis", "labels", "bars"].map((name) => h(`div.${name}`));
  const about = "Gantt chart. The up and down keys choose a task.";
  const scroller = h(
    "div.canvas.timeline",
    {
      tabindex: 0,
      role: "group",
      "aria-label": about,
      onclick: selectOnClick,
      onkeydown: selectByKey,
      onwheel,
      onscroll: nameLeftEdge,
    },
    corner,
    axis,
    labels,
    body,
  );
  const search = h("input", { type: "search", placeholder: "Filter", "aria-label": "Filter tasks", oninput: update });
  const links = h("input", { type: "checkbox", checked: true, onchange: update });
  const [key, numbers, nothing, modes] = [
    h("div.key"),
    h("div.figures"),
    h("div"),
    h("div.segments", { role: "group", "aria-label": "Rows" }),
  ];

  const labelWidth = () => (scroller.clientWidth < 640 ? 124 : 220);
  const room = () => Math.max(200, scroller.clientWidth - labelWidth());
  let anchor = 0.5; // the part of the visible time that a zoom holds still

  let shown = { by: view.by };
  const drawnWidth = () => body.firstChild?.width.baseVal.value;

  const { draw, failure } = drawer("gantt", (parts, { by }) => {
    const before = drawnWidth();
    const held = (scroller.scrollLeft + anchor * room()) / before;
    for (const [name, holder] of Object.entries({ labels, axis, body, legend: key })) {
      if (parts[name] !== shown[name]) holder.replaceChildren(parse(parts[name]));
    }
    if (before && before !== drawnWidth()) scroller.scrollLeft = held * drawnWidth() - anchor * room();
    markSelected(scroller);
    if (by !== shown.by) {
      scroller.scrollTop = 0;
      reveal();
    }
    shown = { ...parts, by };
  });

  /** The axis names each month once, and that may have scrolled away. */
  function nameLeftEdge() {
    const { begin, end } = body.firstChild?.dataset ?? {};
    const edge = Number(begin) + ((end - begin) * scroller.scrollLeft) / drawnWidth();
    fill(corner, scroller.scrollLeft > 0 && edge && when(wallClock(new Date(edge * 1000).toISOString())[0]));
  }

  function zoom(factor, around = 0.5) {
    view.zoom = Math.min(Math.max(1, view.zoom * factor), MAX_WIDTH / room());
    anchor = around;
    update();
  }

  function onwheel(event) {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoom(
      Math.exp(-event.deltaY / 200),
      (event.clientX - scroller.getBoundingClientRect().left - labelWidth()) / room(),
    );
  }

  const toToday = () => scroller.scrollTo({ left: Number(body.firstChild?.dataset.nowX ?? 0) - 48 });

  const follow = whenChanged(reveal);

  function reveal() {
    const bar = markSelected(scroller)
      .find((node) => node.matches(".task"))
      ?.getBoundingClientRect();
    if (!bar) return;
    const frame = scroller.getBoundingClientRect();
    const [left, top] = [frame.left + labelWidth(), frame.top + axis.offsetHeight];
    if (bar.right < left || bar.left > frame.right - 20) scroller.scrollLeft += bar.left - left - 48;
    if (bar.top < top) scroller.scrollTop += bar.top - top - 30;
    else if (bar.bottom > frame.bottom - 16) scroller.scrollTop += bar.bottom - frame.bottom + 46;
  }

  const tools = h(
    "div.toolbar",
    null,
    modes,
    search,
    h("label.tick.minor", null, links, "Links"),
    h("span.spacer"),
    h(
      "div.segments",
      { role: "group", "aria-label": "Zoom" },
      button("−", () => zoom(1 / 2), "", { "aria-label": "Zoom out" }),
      button("Fit", () => zoom(0)),
      button("+", () => zoom(2), "", { "aria-label": "Zoom in" }),
    ),
    button("Today", toToday, "minor"),
  );
  const section = h("section.chart", null, numbers, tools, failure, scroller, key);

  function update() {
    section.hidden = !drawn()?.tasks.length;
    nothing.hidden = !section.hidden;
    if (section.hidden) return fill(nothing, nothingToDraw());
    const mode = (by, text) =>
      button(text, () => ((view.by = by), update()), "", { "aria-pressed": String(view.by === by) });
    fill(modes, mode("project", "By project"), mode("person", "By person"));
    fill(numbers, figures());
    if (!scroller.clientWidth) return;
    draw({
      by: view.by,
      query: search.value,
      links: links.checked,
      width: Math.floor(room() * view.zoom),
      label_width: labelWidth(),
    });
    follow(state.selected);
  }

  onResize(scroller, update);
  return { node: h("div.page.full", null, h("div.holder", null, section, nothing)), update };
}
