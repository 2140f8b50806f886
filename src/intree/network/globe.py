"""Longitude and latitude as points in space, on the WGS 84 ellipsoid."""

import numpy as np

from intree.arrays import Floats

MEAN_RADIUS = 6_371_008.8
_EQUATORIAL_RADIUS, _FLATTENING = 6_378_137.0, 1 / 298.257223563
_ECCENTRICITY_SQUARED = _FLATTENING * (2 - _FLATTENING)


def earth_centred(positions: Floats) -> Floats:
    """(longitude, latitude[, height]) rows as the x, y, z of the ground point, and the height."""
    longitude, latitude = np.radians(positions[:, :2]).T
    normal = _EQUATORIAL_RADIUS / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    from_axis = normal * np.cos(latitude)
    north = normal * (1 - _ECCENTRICITY_SQUARED) * np.sin(latitude)
    height = positions[:, 2] if positions.shape[1] > 2 else np.zeros(len(positions))
    x, y = from_axis * np.cos(longitude), from_axis * np.sin(longitude)
    return np.column_stack([x, y, north, height])


def unwrapped(positions: Floats) -> Floats:
    """With longitudes that run on across the date line and the prime meridian."""
    turns = np.round((positions[:, 0] - positions[0, 0]) / 360)
    return np.column_stack([positions[:, 0] - 360 * turns, positions[:, 1:]])


def from_web_mercator(positions: Floats) -> Floats:
    """Web maps' metres, which stretch away from the equator, as longitude and latitude."""
    east, north = np.clip(positions[:, :2] / _EQUATORIAL_RADIUS, -2 * np.pi, 2 * np.pi).T
    angles = np.degrees([east, np.arctan(np.sinh(north))])
    return np.column_stack([*angles, positions[:, 2:]])


def looks_like_degrees(positions: Floats) -> bool:
    """Whether the points have many decimals, fit on the globe, and lie close together far from 0.

    Up to half of the nodes may be anywhere, if the others are all the closer together.
    """
    flat = positions[np.isfinite(positions[:, :2]).all(axis=1), :2]
    if len(flat) < 2:
        return False
    distance = np.abs(flat - np.sort(flat, axis=0)[len(flat) // 2]).max(axis=1)
    flat, size = flat[np.argsort(distance)], len(flat)
    most, half = flat[: max(size * 9 // 10, 3)], flat[: max(size // 2 + 1, min(size - 1, 3))]
    return _is_huddled(flat, 1, 4, 15) or _is_huddled(most, 1, 8, 15) or _is_huddled(half, 2, 30, 1)


def _is_huddled(flat: Floats, decimals: int, times_as_far: float, widest: float) -> bool:
    smaller, larger = sorted(np.abs(flat).max(axis=0))
    is_fine = (np.round(flat, decimals) != flat).mean() > 0.5
    extent = np.ptp(flat, axis=0).max()
    is_small = 0 < extent < min(larger / times_as_far, widest)
    return bool(smaller <= 90 and larger <= 180 and is_fine and is_small)


def looks_like_floor_plan(degrees: Floats) -> bool:
    """Over 2 degrees wide, and either next to an axis or given only to 0.01 degrees (1 km)."""
    flat = degrees[np.isfinite(degrees[:, :2]).all(axis=1), :2]
    if not len(flat) or (extent := np.ptp(flat, axis=0)).max() <= 2:
        return False
    return bool((np.round(flat, 2) == flat).all() or np.abs(flat).min(axis=0).max() < extent.min())
