// What a task waits for: links, and choices between links, to any depth.

import { h } from "../dom.js";
import { field, list, record, row } from "./groups.js";
import { choice, duration, tick } from "./inputs.js";

const TYPES = [
  ["", "Starts after it ends"],
  ["SS", "Starts after it starts"],
  ["FF", "Ends after it ends"],
  ["SF", "Ends after it starts"],
];

export function conditions(tasks) {
  const link = record(
    field("task", "Task", choice([["", "Choose a task…"], ...tasks], "Choose a task, or remove this line.")),
    row(
      field("type", "How", choice(TYPES)),
      field("lag", "Wait", duration("0h")),
      field("elapsed", "", tick("Count off hours")),
    ),
  );
  const nested = (key) => {
    const other =
      key === "any" ? ["Add tasks needed together", { all: [{}, {}] }] : ["Add alternatives", { any: [{}, {}] }];
    return record(
      field(key, key === "any" ? "Any one of these" : "All of these", list(condition, ["Add a task", {}], other)),
    );
  };
  function condition(value) {
    const key = ["any", "all"].find((name) => value[name]);
    const widget = (key ? nested(key) : link)(typeof value === "string" ? { task: value } : value);
    return {
      node: h("div.condition", null, widget.node),
      read(path, report) {
        const read = widget.read(path, report);
        return read?.task && Object.keys(read).length === 1 ? read.task : read;
      },
    };
  }
  return list(condition, ["Add a task to wait for", {}], ["Add alternatives", { any: [{}, {}] }]);
}
