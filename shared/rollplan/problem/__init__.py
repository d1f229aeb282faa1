"""A plan in whole seconds and numbered parts: calendars, the checks and the horizon."""
