"""The sizes beyond which input is refused."""

MAX_TASKS = 20_000  # occurrences included
MAX_RESOURCES = 2_000
MOST_LISTED = {"tasks": MAX_TASKS, "resources": MAX_RESOURCES}  # by a plan's key
MAX_MODES = 100
MAX_NESTING = 16  # of summaries, and of `any` and `all`
MAX_BODY_BYTES = 32 * 2**20
MAX_HORIZON_SECONDS = 3653 * 86400  # ten years
MAX_AMOUNT = 1e12  # keeps sums of thousandths inside 64 bits
