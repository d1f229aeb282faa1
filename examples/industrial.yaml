# The case study of J. Rovira Sacie's thesis (UPV, 2021): three projects share six people, a machine and a material.
# Its shortest schedule takes 64.7 hours. Try: rollplan solve examples/industrial.yaml
id: industrial
name: Three projects in a small factory
timezone: Europe/Madrid
start: 2020-06-01T00:00

calendars:
  - {id: early, hours: {mon-fri: "08:00-16:00"}}
  - {id: late, hours: {mon-fri: "12:00-20:00"}}
  - {id: machine, hours: {"mon,wed,fri": "00:00-24:00"}}

# A task asks for a department (A, B or C), and the solver picks the person.
resources:
  - {id: A0, calendar: early, groups: [A]}
  - {id: A1, calendar: late, groups: [A]}
  - {id: A2, calendar: early, groups: [A]}
  - {id: B0, calendar: late, groups: [B]}
  - {id: C0, calendar: late, groups: [C]}
  - {id: C1, calendar: early, groups: [C]}
  - {id: M0, calendar: machine}

# A task takes stock when it starts and adds stock when it ends.
stocks:
  - {id: N0, initial: 10}

# `modes` are alternatives. `split: never` runs in one piece; `anytime` may pause and give way to other work.
tasks:
  - {id: a, project: p1, duration: 3h, split: never, modes: [{uses: {A: 1}}, {uses: {B: 1}}]}
  - {id: b, project: p1, duration: 4.6h, split: never, after: [a], uses: {C: 1}}
  - {id: c, project: p1, duration: 5h, split: anytime, after: [a], consumes: {N0: 5},
     modes: [{uses: {A: 1, M0: 1}}, {uses: {C: 1, M0: 1}}]}
  - {id: d, project: p1, duration: 1.2h, split: never, after: [b, c], produces: {N0: 5},
     modes: [{uses: {B: 1}}, {uses: {C: 1}}]}

  - {id: i, project: p2, duration: 3.4h, split: never, uses: {B: 1, M0: 1}, consumes: {N0: 7}}
  - {id: j, project: p2, duration: 12.4h, split: anytime, uses: {C: 1}, produces: {N0: 5}}
  - {id: k, project: p2, duration: 6.7h, split: never, after: [i, j], uses: {A: 1}}

  - {id: x, project: p3, duration: 1.3h, split: never, modes: [{uses: {A: 1}}, {uses: {C: 1}}]}
  - {id: y, project: p3, duration: 2.5h, split: never, after: [x], consumes: {N0: 4},
     modes: [{uses: {A: 1, M0: 1}}, {uses: {B: 1, M0: 1}}, {uses: {C: 1, M0: 1}}]}
  - {id: z, project: p3, duration: 13.2h, split: anytime, modes: [{uses: {A: 1}}, {uses: {B: 1}}]}
