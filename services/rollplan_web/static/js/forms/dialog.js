// Dialogs. They lie outside the views, so no live update redraws what is being typed in one.

import { button, h, uniqueId } from "../dom.js";
import { record } from "./groups.js";
import { form } from "./form.js";

const dialogs = new Map(); // each with its test for unsaved changes

/** Whether any open form holds something that leaving would lose. */
export const hasUnsaved = () => [...dialogs].some(([node, dirty]) => node.open && dirty());

export const closeDialogs = () => dialogs.forEach((_, node) => node.close());

export function openDialog(title, content, { wide = false, dirty = () => false } = {}) {
  const heading = h("h2", { id: uniqueId() }, title);
  const leave = async () => {
    if (!dirty() || (await confirm("Discard your changes?", "What you typed has not been saved.", "Discard")))
      node.close();
  };
  const node = h(
    wide ? "dialog.drawer" : "dialog",
    {
      "aria-labelledby": heading.id,
      // Not `cancel`: a browser lets a page refuse that only once.
      onkeydown: (event) => event.key === "Escape" && (event.preventDefault(), leave()),
      onclose: () => (dialogs.delete(node), node.remove()),
    },
    h("header", null, heading, button("×", leave, "icon", { "aria-label": "Close" })),
    content,
  );
  dialogs.set(node, dirty);
  document.body.appendChild(node).showModal();
  node.querySelector(".body :is(input, select, button, a), footer button")?.focus();
  return { close: () => node.close(), leave, node };
}

export function confirm(title, text, action) {
  return new Promise((resolve) => {
    const answer = (yes) => () => (resolve(yes), dialog.close());
    const buttons = h("footer", null, button("Go back", answer(false)), button(action, answer(true), "danger"));
    const dialog = openDialog(title, [h("div.body", null, h("p", null, text)), buttons]);
    dialog.node.addEventListener("close", () => resolve(false));
  });
}

/** A form in a dialog, which closes once `save` has succeeded. `extra` goes at the left of the buttons. */
export function openForm({ title, intro, fields, value, save, action = "Save", tone = "primary", extra, wide }) {
  const { node, dirty } = form(
    record(...fields)(value),
    async (...values) => {
      await save(...values);
      dialog.close();
    },
    (inputs, general) => [
      h("div.body", null, intro, inputs),
      general,
      h(
        "footer",
        null,
        extra && h("span.extra", null, extra),
        button("Cancel", () => dialog.leave()),
        h(`button.${tone}`, null, action),
      ),
    ],
  );
  const dialog = openDialog(title, node, { wide, dirty });
  return dialog;
}
