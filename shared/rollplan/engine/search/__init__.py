"""The compiled search: a serial schedule builder under a population of activity lists."""
