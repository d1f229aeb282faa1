"""Plans, schedules and updates as frozen values. No I/O."""
