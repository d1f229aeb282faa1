// Files going out, and calendar feeds.

import { address, planPath } from "../api.js";
import { button, fill, h, toast } from "../dom.js";
import { openDialog } from "../forms/dialog.js";
import { nameOf, state } from "../store.js";

const SCHEDULES = [
  ["xlsx", "Excel"],
  ["csv", "CSV"],
  ["html", "Report"],
  ["svg", "Chart"],
  ["ics", "Calendar"],
  ["xml", "MS Project"],
  ["json", "JSON"],
];
const PLANS = [
  ["yaml", "YAML"],
  ["json", "JSON"],
  ["xml", "MS Project"],
];

const file = (name, query) => address(planPath(state.id, `/${name}`), query);

const links = (name, formats, query) =>
  h(
    "div.actions",
    null,
    formats.map(([ending, text]) => h("a.button", { href: file(`${name}.${ending}`, query), download: true }, text)),
  );

function feed(person) {
  const { guarded, feed_token: token } = state.session;
  if (guarded && !token)
    return h("p.hint", null, "Feeds need a read-only token. Ask whoever runs rollplan to set one with --read-token.");
  const url = new URL(file("schedule.ics", { person, last_good: true, token }), document.baseURI).href;
  const input = h("input", {
    type: "text",
    readonly: true,
    value: url,
    "aria-label": "Feed address",
    onfocus: () => input.select(),
  });
  // The clipboard is offered only on HTTPS and loopback.
  const copy =
    navigator.clipboard && button("Copy", () => navigator.clipboard.writeText(url).then(() => toast("Copied")));
  return [
    h("div.feed", null, input, copy, h("a.button", { href: url.replace(/^https?/, "webcal") }, "Subscribe")),
    h("p.hint", null, "Give this address to a calendar app that can reach this computer, and it follows the schedule."),
  ];
}

export function openDownloads(person = "") {
  const people = (state.live.plan.resources ?? []).map((each) =>
    h("option", { value: each.id, selected: each.id === person }, nameOf(each)),
  );
  const who = h("select", { "aria-label": "For", onchange: draw }, h("option", { value: "" }, "Everyone"), people);
  const schedule = h("div.fields");
  function draw() {
    const formats = SCHEDULES.filter(([ending]) => !who.value || !["xml", "json"].includes(ending));
    fill(
      schedule,
      links("schedule", formats, { person: who.value, last_good: true }),
      h("div", null, h("h3", null, "Calendar feed"), feed(who.value)),
    );
  }
  draw();
  const content = [
    state.trial && h("p.hint", null, "These are of the live plan, not of your what-if."),
    h("h3", null, "Schedule"),
    state.good
      ? h("div.fields", null, h("label.field", null, h("span.label", null, "For"), who), schedule)
      : h("p.hint", null, "There is no schedule yet."),
    h("h3", null, "The plan itself"),
    links("plan", PLANS),
  ];
  openDialog("Download and subscribe", h("div.body", null, content));
}
