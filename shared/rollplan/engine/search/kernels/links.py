"""The earliest start and end that a job's conditions and its stock allow."""

from rollplan.engine.search.compiler import inlined, kernel
from rollplan.engine.search.kernels.lanes import seek
from rollplan.engine.search.kernels.layout import ALL, DATE, LEFT_OUT, LINK, NEVER, PLACED, Array, Board, Record


@inlined
def _lagged(openings: Array, node: Record, anchor: int) -> int:
    """The first time that lies the node's lag after `anchor`, counted on its calendar."""
    if node.calendar == node.calendar_end:
        return int(anchor + node.lag)
    low, high = node.calendar + 0, node.calendar_end + 0
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if openings[middle].at <= anchor else (low, middle)
    wanted = openings[low].open_before + (anchor - openings[low].at) * openings[low].is_open + node.lag
    if wanted <= 0:
        return -NEVER
    low, high = node.calendar + 0, node.calendar_end + 0
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if openings[middle].open_before < wanted else (low, middle)
    return int(openings[low].at + wanted - openings[low].open_before) if openings[low].is_open else NEVER - 1


@kernel
def allowed(nodes: Array, openings: Array, spots: Array, stack: Array, job: Record, work: int) -> tuple[int, int]:
    """The earliest start and end; a start of NEVER while what is placed does not meet the conditions."""
    depth = 0
    for n in range(job.node, job.node_end):
        node = nodes[n]
        start = end = -NEVER
        if node.kind in (LINK, DATE):
            time = node.lag
            if node.kind == LINK:
                spot = spots[node.job]
                # A summary has a start as soon as one child has, and later ones can only bring it forward.
                if spot.state == PLACED or (not node.from_end and spot.marked):
                    time = _lagged(openings, node, spot.end if node.from_end else spot.start)
                elif spot.state == LEFT_OUT and not node.needed:
                    time = -NEVER
                else:
                    time = start = NEVER
            start, end = (start, time) if node.to_end else (time, end)
        else:
            depth -= node.parts
            start = -NEVER if node.kind == ALL else NEVER
            for k in range(depth, depth + node.parts):
                part = stack[k]
                if node.kind == ALL:
                    start, end = max(start, part.start), max(end, part.end)
                elif max(part.start, part.end - work) < max(start, end - work):
                    start, end = part.start, part.end
        stack[depth].start, stack[depth].end = start, end
        depth += 1
    return stack[0].start, stack[0].end


@kernel
def stocked_from(board: Board, flows: Array, mode: Record) -> int:
    """From when on every stock can bear for good what the mode takes less what it gives back; or NEVER."""
    earliest = -NEVER
    for f in range(mode.flow, 0 if board.tally[0].reserving else mode.flow_end):
        flow = flows[f]
        if flow.takes:
            lane = board.lanes[flow.lane]
            i = lane.first + lane.count - 3  # the last segment before the two that close every lane
            while i >= lane.first and board.segments[i].free >= flow.takes - flow.gives:
                i -= 1
            if i >= lane.first:
                earliest = max(earliest, board.segments[i + 1].at)
    return earliest


@inlined
def lacks(board: Board, flows: Array, mode: Record) -> bool:
    """Whether a stock ends up with less than the mode takes, so that waiting for a producer may help."""
    short = False
    for f in range(mode.flow, mode.flow_end):
        lane = board.lanes[flows[f].lane]
        short |= flows[f].takes > max(0, board.segments[lane.first + lane.count - 3].free)
    return short


@kernel
def short_until(board: Board, flows: Array, mode: Record, start: int, end: int) -> int:
    """The end of the last time between `start` and `end` at which a stock lacks what the mode takes; or `start`."""
    until = start
    for f in range(mode.flow, 0 if board.tally[0].reserving else mode.flow_end):
        flow = flows[f]
        if flow.takes and flow.gives and start < end:
            i = seek(board.segments, board.lanes[flow.lane], start)
            while board.segments[i].at < end:
                if board.segments[i].free < flow.takes:
                    until = max(until, board.segments[i + 1].at)
                i += 1
    return until
