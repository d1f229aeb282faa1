"""The list of commands.

To add one, write a function in this package and give it a line in GROUPS. It may be async. Its docstring is its help,
each flag is also a ROLLPLAN_* variable, and its module is imported only when it runs.
"""

# The heading in the help, then for each command: its name, its function, and what it does.
GROUPS = {
    "Plan files": (
        ("solve", "solve:solve", "Schedule a plan. No services are needed."),
        ("check", "files:check", "Look for what makes a plan impossible, or verify a schedule."),
        ("explain", "explain:explain", "Say why a task, or the end, comes when it does."),
        ("convert", "files:convert", "Write a plan in another format."),
        ("example", "files:example", "Print an example plan to start from."),
        ("schema", "files:schema", "Print the JSON Schema of plans, for editors."),
    ),
    "A running plan": (
        ("send", "send:send", "Send a plan or an update."),
        ("what-if", "send:what_if", "Answer an update without storing it."),
        ("plans", "read:plans", "List the plans."),
        ("show", "read:show", "Print the current schedule."),
        ("watch", "read:watch", "Follow new schedules."),
        ("history", "history:history", "List the revisions and what each changed."),
        ("diff", "history:diff", "Say what moved between two revisions, or two schedule files."),
        ("export", "read:export", "Save the schedule or the plan as a file."),
        ("delete", "send:delete", "Delete a plan."),
    ),
    "Daily updates": (
        ("start", "progress:start", "Report that a task has started."),
        ("progress", "progress:progress", "Report how much of a task is left."),
        ("finish", "progress:finish", "Report that a task is done."),
        ("clock", "progress:clock", "Move the status date."),
        ("absent", "availability:absent", "Report that a person or machine is away."),
        ("close", "availability:close", "Close a calendar for a while."),
        ("deliver", "availability:deliver", "Report a delivery of stock."),
        ("sync", "availability:sync", "Take absences or closed days from an .ics file."),
        ("add", "tasks:add", "Add a task."),
        ("set", "tasks:set_", "Change a task: its duration, due date, people or links."),
        ("remove", "tasks:remove", "Remove a task."),
    ),
    "Running the system": (
        ("demo", "demo:demo", "See the whole system replan an example."),
        ("up", "up:up", "Run the whole system on this machine."),
        ("serve", "serve:serve", "Run one service."),
        ("asyncapi", "serve:asyncapi", "Print the AsyncAPI document of the NATS subjects."),
        ("compile", "solve:compile_", "Compile the search now, rather than at the first solve."),
        ("backup", "operate:backup", "Save everything that the system holds to one file."),
        ("restore", "operate:restore", "Put a backup onto a new server."),
        ("dead-letters", "operate:dead_letters", "List the messages that a service gave up on."),
        ("retry", "operate:retry", "Try a dead letter again."),
    ),
}
FUNCTIONS = {name: function for commands in GROUPS.values() for name, function, _ in commands}
