// The charts that need no zoom: load, stock levels and the precedence graph.

import { empty, h, whenChanged } from "../dom.js";
import { drawn, plan, state } from "../store.js";
import { drawer, markSelected, onResize, parse, selectByKey, selectOnClick } from "./drawing.js";

const AXIS_HEIGHT = 44;

/** A copy of the chart's top edge, so that the dates stay in view over a long list of people. */
function pinnedAxis(picture) {
  const copy = picture.cloneNode(true);
  copy.querySelectorAll("[data-resource]").forEach((row) => row.remove());
  copy.viewBox.baseVal.height = copy.height.baseVal.value = AXIS_HEIGHT;
  return h("div.pinned", { "aria-hidden": "true" }, copy);
}

export function chart(kind, title, available, { filter, hint, none } = {}) {
  const graph = kind === "precedence";
  const canvas = h("div.canvas", {
    tabindex: 0,
    role: "group",
    "aria-label": title,
    onclick: selectOnClick,
    onkeydown: graph ? selectByKey : () => {},
  });
  const search = filter && h("input", { type: "search", placeholder: "Filter", "aria-label": filter, oninput: update });
  const { draw, failure } = drawer(kind, ({ svg }) => {
    const picture = parse(svg);
    canvas.replaceChildren(...(picture.matches(".load") ? [pinnedAxis(picture)] : []), picture);
    markSelected(canvas);
  });
  const heading = h(
    "div.toolbar",
    null,
    h("h2", null, title),
    hint && h("span.muted.minor", null, hint),
    h("span.spacer"),
    search,
  );
  const section = h("section.chart", null, heading, failure, canvas);
  const nothing = h("div", null, none && empty(...none));
  const follow = whenChanged(() => markSelected(canvas)[0]?.scrollIntoView({ block: "nearest", inline: "nearest" }));

  function update() {
    section.hidden = !available();
    nothing.hidden = !section.hidden;
    if (section.hidden || !canvas.clientWidth) return;
    draw({ width: graph ? undefined : Math.max(canvas.clientWidth, 320), query: search?.value });
    follow(state.selected);
  }

  onResize(canvas, update);
  return { node: h("div.holder", null, section, nothing), update };
}

const whole = ({ node, update }) => ({ node: h("div.page.full", null, node), update });

export const loadView = () =>
  whole(
    chart("load", "Load", () => plan().resources && drawn(), {
      filter: "Filter people",
      none: ["No load to show", "Once people have tasks in a schedule, this shows who is busy and who is free."],
    }),
  );

export const linksView = () =>
  whole(
    chart("precedence", "Links", () => plan().tasks, {
      filter: "Filter tasks",
      hint: "Each arrow leads to a task that waits.",
      none: ["No tasks to link", "Once there are tasks, this shows which of them waits for which."],
    }),
  );
