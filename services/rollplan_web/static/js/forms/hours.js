// A calendar's week, one line for each day.

import { button, h } from "../dom.js";

const DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
const NAMES = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];
const RANGE = /^(\d\d?)(?:[:.]([0-5]\d))?\s*(?:-|–|to)\s*(\d\d?)(?:[:.]([0-5]\d))?$/;

/** Each weekday's ranges as one text. */
function week(hours) {
  const days = DAYS.map(() => (hours ? [] : ["00:00-24:00"]));
  for (const [key, ranges] of Object.entries(hours ?? {})) {
    for (const part of key.toLowerCase().split(",")) {
      const [first, last = first] = part.split("-").map((name) => DAYS.indexOf(name.trim()));
      for (let step = 0; step <= (last - first + 7) % 7; step++) days[(first + step) % 7].push(...[ranges].flat());
    }
  }
  return days.map((ranges) => ranges.join(", "));
}

/** `["mon-fri", text]` for each run of days that are open alike. */
function runs(texts) {
  return texts.flatMap((text, first) => {
    if (!text || text === texts[first - 1]) return [];
    let last = first;
    while (texts[last + 1] === text) last++;
    return [[last > first ? `${DAYS[first]}-${DAYS[last]}` : DAYS[first], text]];
  });
}

export function describeWeek(hours) {
  if (!hours) return "Around the clock";
  const lines = runs(week(hours)).map(([days, text]) => `${days.replace(/\b./g, (c) => c.toUpperCase())} ${text}`);
  return lines.join(" · ").replaceAll("-", "–") || "Never";
}

function tidy(text, refuse) {
  const ranges = text
    .split(/[,;]/)
    .map((range) => range.trim())
    .filter(Boolean);
  return ranges
    .map((range) => {
      const [, from, fromMinute = "00", to, toMinute = "00"] = RANGE.exec(range) ?? [];
      if (!from || from > 23 || Number(to + toMinute) > 2400)
        return refuse("Write hours like 09:00-13:00, 14:00-18:00.");
      // "9-5" most likely means five in the afternoon, so a night shift must be written in full.
      if (Number(to) < Number(from) && to.length < 2)
        return refuse("Use the 24-hour clock: 09:00-17:00, or 22:00-06:00 for a night.");
      return `${from.padStart(2, "0")}:${fromMinute}-${to.padStart(2, "0")}:${toMinute}`;
    })
    .join(", ");
}

export function weeklyHours(value) {
  const initial = week(value);
  const inputs = initial.map((text) =>
    h("input", { type: "text", value: text, placeholder: "Closed", autocomplete: "off" }),
  );
  const lines = inputs.map((input, day) => h("div.day", null, h("label", null, h("span", null, NAMES[day]), input)));
  const copy = () => inputs.slice(1, 5).forEach((input) => (input.value = inputs[0].value));
  return {
    node: h("div.week", null, lines, h("div.actions", null, button("Copy Monday to all weekdays", copy, "quiet"))),
    read(path, report) {
      if (inputs.every((input, day) => input.value === initial[day])) return value;
      const texts = inputs.map((input, day) => {
        report.place(`${path}.${DAYS[day]}`, lines[day]);
        return tidy(input.value, (message) => report.error(`${path}.${DAYS[day]}`, message));
      });
      return Object.fromEntries(runs(texts).map(([days, text]) => [days, text.split(", ")]));
    },
  };
}
