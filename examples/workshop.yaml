# A joinery with two orders: two shifts, materials that arrive during the week, and upkeep of the saw.
id: workshop
name: Joinery workshop
timezone: Europe/Berlin
start: 2027-03-01
calendar: day

calendars:
  - {id: day, hours: {mon-fri: "06:00-22:00"}, holidays: DE-BY}
  - {id: early, hours: {mon-fri: "06:00-14:00"}, holidays: DE-BY}
  - {id: late, hours: {mon-fri: "14:00-22:00"}, holidays: DE-BY}

resources:
  - {id: ana, name: Ana, calendar: early, groups: [joiner], cost_per_hour: 38}
  - {id: ben, name: Ben, calendar: late, groups: [joiner, painter], cost_per_hour: 42}
  - {id: cleo, name: Cleo, calendar: early, groups: [painter], cost_per_hour: 35,
     absences: [{from: 2027-03-03, to: 2027-03-03}]}
  # A pool: two helpers on the early shift and one on the late.
  - {id: helpers, name: Helpers, shifts: [{calendar: early, capacity: 2}, {calendar: late, capacity: 1}]}
  - {id: saw, name: Panel saw}
  - {id: booth, name: Spray booth}

stocks:
  - {id: oak, name: Oak boards, initial: 12, deliveries: [{at: 2027-03-02T10:00, amount: 20}]}
  - {id: varnish, name: Varnish (litres), initial: 7.5}

tasks:
  # A `parent` is a summary: it spans its children, and its due date is theirs.
  - {id: tables, name: Tables for the cafe, project: cafe, due: 2027-03-04, priority: 2}
  - {id: cut-tops, name: Cut the tops, project: cafe, parent: tables, duration: 5h, setup: 20m,
     uses: {joiner: 1, saw: 1}, consumes: {oak: 10}}
  - {id: legs, name: Turn the legs, project: cafe, parent: tables, duration: 6h, uses: {joiner: 1}, consumes: {oak: 2}}
  # Faster with a helper; the solver chooses.
  - {id: glue, name: Glue up, project: cafe, parent: tables, split: never, after: [cut-tops, legs],
     modes: [{duration: 6h, uses: {joiner: 1}}, {duration: 3h30m, uses: {joiner: 1, helpers: 1}}]}
  # Glue dries by the clock, nights included.
  - {id: coat-tables, name: Varnish the tables, project: cafe, parent: tables, duration: 4h, teardown: 30m,
     split: never, uses: {painter: 1, booth: 1}, consumes: {varnish: 4.5},
     after: [{task: glue, lag: 12h, elapsed: true}]}

  - {id: shelves, name: Shelves for the library, project: library, due: 2027-03-05}
  - {id: cut-shelves, name: Cut the shelves, project: library, parent: shelves, duration: 9h, setup: 20m,
     uses: {joiner: 1, saw: 1}, consumes: {oak: 18}}
  # Sanding may begin two working hours into the cutting, and cannot end before it.
  - {id: sand, name: Sand the shelves, project: library, parent: shelves, duration: 7h, uses: {helpers: 1},
     after: [{task: cut-shelves, type: SS, lag: 2h}, {task: cut-shelves, type: FF}]}
  - {id: coat-shelves, name: Varnish the shelves, project: library, parent: shelves, duration: 3h, teardown: 30m,
     split: never, uses: {painter: 1, booth: 1}, consumes: {varnish: 3}, after: [sand]}

  - {id: deliver, name: Load the van, duration: 2h, split: never, uses: {helpers: 2}, after: [tables, shelves]}

  # Every second day, for as long as the work lasts.
  - {id: blade, name: Service the saw, project: upkeep, duration: 45m, split: never, uses: {helpers: 1, saw: 1},
     repeat: {every: 2d}}
