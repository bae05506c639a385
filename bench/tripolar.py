"""The tripolar grid of Murray (1996): longitude and latitude up to a cap, which has two poles on
its rim and is folded along the line between them."""
from typing import Any

import numpy as np

from sea import EARTH_RADIUS, Metrics

SOUTH, RIM = -78, 65
SIBERIAN_POLE = 80  # its longitude; the other lies opposite, in Canada
LEAST_LENGTH = 1  # in metres, for the faces that shrink to a pole


def stereographic(x: Any, y: Any) -> Any:
    """Seen from the south pole, as a complex number. x runs from 0 to 1 round the globe, and y
    from 0 at SOUTH to 1 at the fold. In the cap, they are bipolar coordinates."""
    colatitude, angle = np.radians((90 - SOUTH) * (1 - y)), 2 * np.pi * x
    rim = np.radians(90 - RIM)
    opening = np.pi / 2 * np.minimum(colatitude / rim, 1)
    in_disc = ((np.cos(angle) + 1j * np.sin(angle) * np.sin(opening))
               / (1 + abs(np.sin(angle)) * np.cos(opening)))
    return np.tan(np.maximum(colatitude, rim) / 2) * in_disc


def arc(start: Any, end: Any) -> Any:
    """In metres, between two stereographic points."""
    angle = 2 * np.arctan2(abs(end - start), abs(1 + start.conj() * end))
    return np.maximum(EARTH_RADIUS * angle, LEAST_LENGTH)


def grid(columns: int, rows: int) -> tuple[Any, Any, Metrics]:
    """Longitudes, latitudes and metrics of the cells' centres. The fold passes between them."""
    x, y = (np.arange(2 * cells + 2) / (2 * cells) for cells in (columns, rows))
    points = stereographic(np.r_[x[:-1], x[1]], y[:, None])
    centre, corner = points[1::2, 1::2], points[::2, ::2]
    side, end = points[1:-1:2, ::2], points[::2, 1:-1:2]
    node = centre[:-1, :-1]
    metrics = Metrics(area=arc(side[:, :-1], side[:, 1:]) * arc(end[:-1], end[1:]),
                      east_step=arc(node, centre[:-1, 1:]),
                      east_width=arc(corner[:-1, 1:], corner[1:, 1:]),
                      north_step=arc(node, centre[1:, :-1]),
                      north_width=arc(corner[1:, :-1], corner[1:, 1:]))
    lon = (SIBERIAN_POLE + np.angle(node, deg=True)) % 360
    return lon, 90 - 2 * np.degrees(np.arctan(abs(node))), metrics
