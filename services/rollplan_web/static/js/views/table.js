// A table whose rows are redrawn only when they change, and never while a cell of theirs is being edited.

import { button, h } from "../dom.js";
import { form } from "../forms/form.js";
import { field, record } from "../forms/groups.js";
import { saver } from "../editors/item.js";
import { itemOf } from "../merge.js";
import { canEdit, nameOf, plan, set } from "../store.js";

/** `columns` is `[heading, cell(item), class]`. */
export function table(caption, columns) {
  const body = h("tbody");
  const headings = columns.map(([heading, , kind]) => h("th", { scope: "col", class: kind }, heading));
  let rows = new Map();

  function redraw(old, item) {
    const row = h(
      "tr",
      null,
      columns.map(([, cell, kind]) => h("td", { class: kind }, cell(item))),
    );
    if (!old) return row;
    if (old.querySelector("form")) return old;
    [...row.children].forEach((cell, i) => {
      if (cell.isEqualNode(old.children[i])) return;
      const focused = old.children[i].contains(document.activeElement);
      old.children[i].replaceWith(cell);
      if (focused) cell.querySelector("button")?.focus();
    });
    return old;
  }

  return {
    node: h("div.sheet", null, h("table", { "aria-label": caption }, h("thead", null, h("tr", null, headings)), body)),
    show(items) {
      const next = new Map(items.map((item) => [item.id, redraw(rows.get(item.id), item)]));
      for (const [id, row] of rows) if (!next.has(id)) row.remove();
      let place = body.firstChild;
      for (const row of next.values()) {
        if (row === place) place = place.nextSibling;
        else body.insertBefore(row, place);
      }
      rows = next;
    },
  };
}

/** A row's name, which opens its form. */
export const opener = (item, open) =>
  canEdit() ? button(nameOf(item), () => open(item.id), "link") : h("strong", null, nameOf(item));

/** A value that a click turns into a field. Enter saves and Escape leaves it. */
export function inPlace(kind, item, key, label, widget, text) {
  if (!canEdit()) return text;
  const { id } = item;
  const about = `${label} of ${nameOf(item)}`;
  const shown = button(text || "–", edit, "cell", { "aria-label": `${about}: ${text || "empty"}` });
  function edit() {
    const current = itemOf(plan(), kind, id);
    const save = saver(kind, current);
    const close = () => {
      const focused = node.contains(document.activeElement);
      node.replaceWith(shown);
      if (focused) shown.focus();
      set({});
    };
    const input = record(field(key, "", (value) => widget(value, about)))({ [key]: current[key] });
    const { node, dirty } = form(
      input,
      (...values) => save(...values).then(close),
      (...parts) => parts,
    );
    let leaving = false;
    node.addEventListener("keydown", (event) => event.key === "Escape" && ((leaving = true), close()));
    node.addEventListener("focusout", () =>
      setTimeout(() => {
        // Leaving saves, but never past an error: overruling someone else takes a deliberate Enter.
        if (leaving || !node.isConnected || node.contains(document.activeElement) || node.querySelector(".error"))
          return;
        if (dirty()) node.requestSubmit();
        else close();
      }),
    );
    shown.replaceWith(node);
    node.querySelector("input").select();
  }
  return shown;
}
