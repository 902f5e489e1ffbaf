"""The loops of a network, by trying every path."""


def lossy_loops(lines):
    """Each way round from a zone back to it with a lossy line on it, as pairs of a line and its direction, 1 or -1."""
    ways = [(line, 1, line.from_zone, line.to_zone) for line in lines]
    ways += [(line, -1, line.to_zone, line.from_zone) for line in lines]

    def loops(zones, path):
        for line, direction, start, end in ways:
            if start != zones[-1] or any(line is taken for taken, _ in path):
                continue
            if end == zones[0]:
                yield [*path, (line, direction)]
            elif end > zones[0] and end not in zones:  # so that a loop is found from one of its zones only
                yield from loops([*zones, end], [*path, (line, direction)])

    return [
        [(line.line, direction) for line, direction in loop]
        for zone in sorted({start for _, _, start, _ in ways})
        for loop in loops([zone], [])
        if any(line.loss_fraction for line, _ in loop)
    ]
