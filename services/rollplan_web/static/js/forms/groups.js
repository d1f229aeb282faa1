// Widgets made of widgets: records, lists and amounts.

import { button, h } from "../dom.js";
import { choice, instant, number } from "./inputs.js";

export const field = (key, label, widget, hint) => ({ key, label, widget, hint });

/** Fields side by side. */
export const row = (...fields) => ({ fields, wrap: (nodes) => h("div.row", null, nodes) });

/** Fields folded away, unless one of them has a value. */
export const section = (title, ...fields) => ({
  fields,
  wrap: (nodes, filled) =>
    h("details.section", { open: filled }, h("summary", null, title), h("div.fields", null, nodes)),
});

const keysOf = (entry) => (entry.fields ? entry.fields.flatMap(keysOf) : [entry.key]);

function labelled({ label, hint }, node) {
  const focus = () => node.querySelector("input, select")?.focus();
  const caption = label && h("span.label", { onclick: focus }, label);
  const many = !node.matches(".control, .tick");
  const attributes = many ? { role: "group", "aria-label": label } : null;
  return h("div.field", attributes, caption, node, hint && h("p.hint", null, hint));
}

/** An object. Keys that it has no field for are kept as they are. */
export const record =
  (...entries) =>
  (value = {}) => {
    const parts = [];
    function make(entry) {
      if (entry.fields) {
        return entry.wrap(
          entry.fields.filter(Boolean).map(make),
          keysOf(entry).some((key) => value[key] !== undefined),
        );
      }
      const widget = entry.widget(value[entry.key], entry.label);
      const node = labelled(entry, widget.node);
      parts.push({ key: entry.key, widget, node });
      return node;
    }
    return {
      node: h("div.fields", null, entries.filter(Boolean).map(make)),
      read(path, report) {
        const result = { ...value };
        for (const { key, widget, node } of parts) {
          const place = path ? `${path}.${key}` : key;
          report.place(place, node);
          result[key] = widget.read(place, report);
          if (result[key] === undefined) delete result[key];
        }
        return Object.keys(result).length ? result : undefined;
      },
    };
  };

/** Rows that can be added and removed. `adders` is `[label, first value]` pairs. */
function rows(widget, values, label, adders) {
  const items = [];
  const holder = h("div.items");
  const buttons = adders.map(([text, first]) =>
    button(text, () => add(first).querySelector("input, select, button").focus(), "add"),
  );
  function add(value) {
    const item = widget(value, label);
    const remove = () => {
      items.splice(items.indexOf(item), 1);
      item.row.remove();
      buttons[0].focus();
    };
    item.row = h("div.item", null, item.node, button("×", remove, "icon", { "aria-label": "Remove this line" }));
    items.push(item);
    return holder.appendChild(item.row);
  }
  values.forEach((value) => add(value));
  return { items, node: h("div.list", null, holder, h("div.actions", null, buttons)) };
}

export const list =
  (widget, ...adders) =>
  (value, label) => {
    const { items, node } = rows(widget, value ?? [], label, adders);
    return {
      node,
      read(path, report) {
        if (!items.length) return value?.length ? undefined : value;
        return items.map((item, i) => {
          report.place(`${path}[${i}]`, item.row);
          return item.read(`${path}[${i}]`, report) ?? {};
        });
      },
    };
  };

/** `{name: amount}`, each name one of `options`. */
export const amounts = (options, adder, nothing) => (value, label) => {
  if (!options.length && !value) return { node: h("p.hint", null, nothing), read: () => undefined };
  const pair = ([name, amount]) => {
    const [which, many] = [choice(options)(name, label), number("1")(amount, `${label}, how many`)];
    return { node: h("div.row", null, which.node, many.node), which, many };
  };
  const { items, node } = rows(pair, Object.entries(value ?? {}), label, [[adder, [undefined, 1]]]);
  return {
    node,
    read(path, report) {
      if (!items.length) return Object.keys(value ?? {}).length ? undefined : value;
      const result = new Map();
      for (const item of items) {
        const name = item.which.read(path, report);
        report.place(`${path}.${name}`, item.row);
        if (result.has(name)) report.error(`${path}.${name}`, "This is listed twice. Keep one line.");
        result.set(name, item.many.read(`${path}.${name}`, report) ?? 1);
      }
      return Object.fromEntries(result);
    },
  };
};

/** From and to. A bare date is that whole day, and so is a span without an end. */
export const span =
  (timeZone, ...more) =>
  (value) => {
    const ends = row(
      field("from", "From", instant({ required: true, timeZone })),
      field("to", "To", instant({ timeZone })),
    );
    const whole = record(ends, ...more)(typeof value === "string" ? { from: value } : value);
    return {
      node: whole.node,
      read(path, report) {
        const read = whole.read(path, report);
        if (!read?.from || read.to) return read;
        return read.from === value ? value : { ...read, to: read.from.slice(0, 10) };
      },
    };
  };
