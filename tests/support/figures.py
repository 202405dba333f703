"""Small surveys of known truth, one for each kind of condition: (truth, sights, fixed), as `survey` takes them."""

import itertools
import math

from surveys import neighbour_sights, scattered

ZIGZAG = {
    "A": (-300, -200),
    "B": (0, 0),
    "1": (200, 90),
    "2": (390, -20),
    "3": (600, 130),
    "C": (820, 60),
    "D": (900, 500),
}
RING = {f"R{k}": (400 * math.sin(k * 1.2), 300 * math.cos(k * 1.2)) for k in range(5)}
GRID = {
    f"{row}/{column}": (300 * column + 20 * row, 250 * row + 9 * column**2, 7 * row - column)
    for row in range(4)
    for column in range(4)
}
GRID_LINES = [(f"{a}/{b}", f"{a}/{b + 1}") for a in range(4) for b in range(3)]
GRID_LINES += [(f"{b}/{a}", f"{b + 1}/{a}") for a in range(4) for b in range(3)]


def angles(route):
    return [("angle", at, fore, back) for back, at, fore in zip(route, route[1:], route[2:])]


def legs(route, kind="distance"):
    return [(kind, start, end) for start, end in zip(route, route[1:])]


def both_ways(lines, *kinds):
    return [(kind, *ends) for line in lines for ends in (line, line[::-1]) for kind in kinds]


def _mesh(count, types, fixed=(), heights=False):
    truth = scattered(count, 3, heights=heights)
    return truth, neighbour_sights(truth, types), fixed


_AROUND = [*RING, "R0", "R1"]
SURVEYS = {
    "triangulation": _mesh(12, ["direction"]),
    "directions and distances": _mesh(12, ["direction", "distance"], ["P0", "P1"]),
    "slope distances": _mesh(7, ["direction", "slope_distance", "zenith"], ["P0", "P1"], heights=True),
    "everything sees everything": (RING, both_ways(list(itertools.combinations(RING, 2)), "direction"), ["R0", "R1"]),
    "linked traverse": (ZIGZAG, angles("AB123CD") + legs("B123C"), "ABCD"),
    "traverse oriented at its end": (ZIGZAG, angles("B123CD") + legs("B123C"), "BCD"),
    "traverse with no orientation": (ZIGZAG, angles("B123C") + legs("B123C"), "BC"),
    "gyro traverse": (ZIGZAG, [*angles("B123C"), *legs("B123C"), ("azimuth", "2", "1"), ("azimuth", "3", "C")], "BC"),
    "compass traverse": (ZIGZAG, legs("B123C", "azimuth") + legs("B123C") + legs("21", "azimuth"), "BC"),
    "closed traverse": (RING, angles(_AROUND) + legs(_AROUND[1:]), ()),
    "closed traverse less an angle": (RING, angles(_AROUND[1:]) + legs(_AROUND[1:]), ()),
    "traverse net": (
        {name: at[:2] for name, at in GRID.items()},
        both_ways(GRID_LINES, "direction", "distance"),
        ["0/0", "3/3"],
    ),
    "free stations": (
        ZIGZAG,
        [(kind, at, to) for at in "13" for to in "BC" for kind in ("direction", "distance")],
        "BC",
    ),
    "levelling": (GRID, [("height_difference", *line) for line in GRID_LINES + GRID_LINES[:3]], ["0/0", "3/3", "0/3"]),
    "vectors": (
        GRID,
        [(f"{axis}_difference", *line) for line in GRID_LINES for axis in ("easting", "northing", "height")],
        ["0/0", "3/3"],
    ),
    "angles in all combinations": (
        RING,
        [("angle", "R0", *pair) for pair in itertools.combinations(list(RING)[1:], 2)],
        (),
    ),
}
