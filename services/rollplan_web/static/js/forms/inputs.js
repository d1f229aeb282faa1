// Single values. A widget is `(value, label) => ({node, read(path, report)})`; `read` gives undefined for
// "not set", and the very value it was given while nobody has touched it, so that nothing is rewritten.

import { h, uniqueId } from "../dom.js";
import { duration as durationText, wallClock, zone } from "../words.js";

function typed(attributes, { show = String, parse = (text) => text, required, suggestions } = {}) {
  return (value, label) => {
    const input = h("input", { type: "text", autocomplete: "off", "aria-label": label, ...attributes });
    input.value = value == null ? "" : show(value);
    const initial = input.value;
    const offers =
      suggestions &&
      h(
        "datalist",
        { id: uniqueId() },
        suggestions.map((text) => h("option", { value: text })),
      );
    if (offers) input.setAttribute("list", offers.id);
    return {
      node: h("span.control", null, input, offers),
      read(path, report) {
        const text = input.value.trim();
        if (!text && required) return report.error(path, required);
        if (input.value === initial) return value;
        return text ? parse(text, (message) => report.error(path, message)) : undefined;
      },
    };
  };
}

export const text = ({ placeholder, ...options } = {}) => typed({ placeholder }, options);

/** People write "2 days" and "1,5 hours"; a plan says 2d and 1.5h. */
const shorten = (text) =>
  text
    .replace(/(?<=\d)\s*(weeks?|days?|hours?|hrs?|minutes?|mins?)\b/gi, (_, unit) => unit[0].toLowerCase())
    .replace(/(?<=\d),(?=\d\d?(?!\d))/, ".")
    .replace(/^[\d.]+$/, "$&h");

export const duration = (placeholder, required) =>
  typed({ placeholder, class: "short" }, { show: durationText, parse: shorten, required });

export function number(placeholder, { scale = 1, required } = {}) {
  const parse = (text, refuse) =>
    /^-?(\d+\.?\d*|\.\d+)$/.test(text) ? Number(text) / scale : refuse("Write a number, such as 2 or 0.5.");
  const show = (value) => String(Number((value * scale).toPrecision(15)));
  return typed({ placeholder, inputmode: "decimal", class: "short" }, { show, parse, required });
}

/** Names with commas between them. */
export const names = (placeholder) =>
  typed(
    { placeholder },
    {
      show: (value) => value.join(", "),
      parse: (text) => [
        ...new Set(
          text
            .split(",")
            .map((name) => name.trim())
            .filter(Boolean),
        ),
      ],
    },
  );

/** `options` is `[value, text]` pairs; the value "" means not set. */
export const choice = (options, required) => (value, label) => {
  const known = value == null || options.some(([option]) => option === value);
  const all = known ? options : [...options, [value, String(value)]];
  const select = h(
    "select",
    { "aria-label": label },
    all.map(([, text]) => h("option", null, text)),
  );
  select.selectedIndex = Math.max(
    0,
    all.findIndex(([option]) => option === (value ?? "")),
  );
  return {
    node: h("span.control", null, select),
    read(path, report) {
      const chosen = all[select.selectedIndex]?.[0] ?? "";
      if (chosen !== "") return chosen;
      return required ? report.error(path, required) : undefined;
    },
  };
};

export const tick =
  (text, on = true) =>
  (value) => {
    const input = h("input", { type: "checkbox", checked: value === on });
    return { node: h("label.tick", null, input, text), read: () => (input.checked ? on : undefined) };
  };

/** Any number of `options`, which are `[value, text]` pairs. */
export const ticks =
  (options) =>
  (value = []) => {
    const boxes = options.map(([option, text]) => tick(text, option)(value.includes(option) ? option : undefined));
    return {
      node: h(
        "div.ticks",
        null,
        boxes.map((box) => box.node),
      ),
      read: () => boxes.map((box) => box.read()).filter((option) => option !== undefined),
    };
  };

/** A date, with a time if it matters. */
export const instant =
  ({ required, timeZone } = {}) =>
  (value, label) => {
    const [day, clock] = value ? wallClock(value, timeZone ?? zone()) : ["", ""];
    const date = h("input", { type: "date", value: day, min: "1900-01-01", max: "2200-12-31", "aria-label": label });
    const time = h("input", { type: "time", value: clock, "aria-label": `${label}, time` });
    return {
      node: h("span.control.instant", null, date, time),
      read(path, report) {
        if (date.validity.badInput || time.validity.badInput)
          return report.error(path, "Complete the date and time, or clear them.");
        if (!date.value && (required || time.value)) return report.error(path, "Choose a date.");
        if (date.value === day && time.value === clock) return value;
        return date.value ? date.value + (time.value && `T${time.value}`) : undefined;
      },
    };
  };
