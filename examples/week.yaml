# One person's week: meetings at fixed times, work with due dates, errands and a weekly chore.
id: week
name: My week
timezone: Europe/London
start: 2027-01-11

calendars:
  - {id: awake, hours: {mon-fri: "08:00-21:00", "sat,sun": "10:00-20:00"}}
  - {id: office, hours: {mon-fri: ["09:00-13:00", "14:00-17:30"]}}
  - {id: free, hours: {mon-fri: "18:00-21:00", "sat,sun": "10:00-20:00"}}
  - {id: shops, hours: {mon-fri: ["13:00-14:00", "17:30-19:00"], sat: "10:00-17:00"}}

resources:
  - {id: me, calendar: awake}

tasks:
  # `pin` fixes a start; everything else is planned around it.
  - {id: team, name: Team meeting, project: work, duration: 1h, uses: {me: 1}, pin: 2027-01-11T10:00}
  - {id: client, name: Present to the client, project: work, duration: 90m, uses: {me: 1},
     pin: 2027-01-14T15:00, after: [slides]}
  - {id: dentist, name: Dentist, project: home, duration: 45m, uses: {me: 1}, pin: 2027-01-12T11:00}

  # A task's own calendar says when it may run. Writing may be interrupted, but not into pieces under 90 minutes.
  - {id: report, name: Write the report, project: work, duration: 11h, uses: {me: 1}, calendar: office,
     min_fragment: 90m, due: 2027-01-13, priority: 3}
  - {id: slides, name: Make the slides, project: work, duration: 3h, uses: {me: 1}, calendar: office, after: [report]}
  - {id: expenses, name: File expenses, project: work, duration: 45m, uses: {me: 1}, calendar: office, due: 2027-01-15}

  # `setup` and `teardown` are the walk there and back.
  - {id: parcel, name: Post a parcel, project: home, duration: 15m, setup: 10m, teardown: 10m, uses: {me: 1},
     calendar: shops, split: never, due: 2027-01-12}
  - {id: groceries, name: Buy groceries, project: home, duration: 1h, uses: {me: 1}, calendar: shops, split: never}
  - {id: dinner, name: Cook for friends, project: home, duration: 2h30m, uses: {me: 1}, calendar: free, split: never,
     after: [groceries], not_before: 2027-01-15T18:00}

  # One for each week that the plan lasts, due within three days.
  - {id: laundry, name: Laundry, project: home, duration: 1h, uses: {me: 1}, calendar: free,
     repeat: {every: 1w, within: 3d}}

  # Done if it makes nothing late.
  - {id: swim, name: Swim, project: home, duration: 90m, uses: {me: 1}, calendar: free, split: never,
     optional: true, value: 1}
