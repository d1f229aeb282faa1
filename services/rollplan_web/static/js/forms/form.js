// A form: reads its widget, saves, and puts each error beside the field it is about.

import { Refusal } from "../api.js";
import { h, uniqueId } from "../dom.js";
import { same } from "../merge.js";
import { sentence } from "../words.js";

function read(widget) {
  const [places, errors] = [new Map(), []];
  const report = {
    place: (path, node) => places.set(path, node),
    error: (path, message) => void errors.push({ path, message }),
  };
  return { value: widget.read("", report) ?? {}, places, errors };
}

/** The innermost field that a path such as `changes[0].modes[1].duration` lies in. */
function nearest(places, path) {
  const own = path.replace(/^changes\[\d+\]\.?(plan\.)?/, "");
  const around = [...places.keys()].filter(
    (place) => own === place || [".", "["].some((mark) => own.startsWith(place + mark)),
  );
  return places.get(around.sort((a, b) => b.length - a.length)[0]);
}

function mark(holder, message) {
  const note = h("p.error", { id: uniqueId(), role: "alert" }, sentence(message));
  holder.append(note);
  const input = holder.querySelector("input, select");
  input?.setAttribute("aria-invalid", "true");
  input?.setAttribute("aria-describedby", note.id);
  for (let fold = holder.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
}

/**
 * `save(value, initial)` may reject with a Refusal, which leaves everything typed in place.
 * `layout(fields, general)` arranges the fields and the place for errors about none of them.
 */
export function form(widget, save, layout) {
  const initial = read(widget).value;
  const general = h("div.general");
  const node = h("form", { novalidate: true, onsubmit }, layout(widget.node, general));

  async function onsubmit(event) {
    event.preventDefault();
    if (node.ariaBusy === "true") return;
    node.querySelectorAll("p.error").forEach((note) => note.remove());
    node.querySelectorAll("[aria-invalid]").forEach((input) => input.removeAttribute("aria-invalid"));
    const { value, places, errors } = read(widget);
    node.ariaBusy = "true";
    try {
      if (errors.length) throw new Refusal(errors);
      await save(value, initial);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      for (const { path, message } of error.errors) mark(nearest(places, path) ?? general, message);
      node.querySelector("[aria-invalid]")?.focus();
      node.querySelector("p.error")?.scrollIntoView({ block: "nearest" });
    } finally {
      node.ariaBusy = "false";
    }
  }

  return { node, dirty: () => !same(initial, read(widget).value) };
}
