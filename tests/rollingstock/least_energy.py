"""An independent reference for `eco`: the least net energy as a linear programme."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from rollingstock.dynamics.envelope import speed_envelope

# Tangents touch at these multiples of a guessed speed. Wherever they touch, they only relax.
TOUCHES = (0.3, 0.6, 0.8, 0.9, 0.95, 0.98, 1, 1.02, 1.05, 1.1, 1.25, 1.6, 3)


def least_energy(course, guess, regeneration=0.0, cells=200):
    """In J, between the ends of the curve `guess` and in its time.

    The unknowns are v²/2 and v at each node, and traction, braking and time in each cell. The
    term Bv and the power limit are not convex, so they are linearised about the guess.
    """
    vehicle = course.vehicle
    rows = speed_envelope(
        course.rows, course.packed_vehicle, guess.start, guess.end, np.empty((0, 2))
    )
    even = guess.start + (guess.end - guess.start) * (1 - np.cos(np.linspace(0, np.pi, cells))) / 2
    switches = guess.position[1:-1][np.diff(guess.phase) != 0]
    nodes = np.unique(np.round([*even, *rows["start"], *switches], 6))
    runs, middles = np.diff(nodes), (nodes[1:] + nodes[:-1]) / 2
    n = len(runs)
    row = rows[np.searchsorted(rows["start"], middles) - 1]

    def along(field, places):
        return row[field] + (places - row["start"]) * row[f"{field}_rate"]

    allowed = np.minimum([*along("kinetic", nodes[:-1]), 0], [np.inf, *along("kinetic", nodes[1:])])
    slope = along("gradient", middles) + along("curving", middles)
    speeds = np.maximum(np.sqrt(np.interp(nodes, guess.position, guess.speed**2)), 0.01)
    usual = np.sqrt((speeds[1:] ** 2 + speeds[:-1] ** 2) / 2)
    inertia = vehicle.mass * vehicle.rotating_mass_factor
    a, b, c = np.array(vehicle.resistance) / inertia

    def matrix(height, **blocks):
        widths = {"kinetic": n + 1, "speed": n + 1, "pull": n, "brake": n, "time": n}
        parts = [blocks.get(k, sparse.csr_matrix((height, w))) for k, w in widths.items()]
        return sparse.hstack(parts)

    one, node, times = sparse.eye(n), sparse.eye(n + 1), sparse.diags
    mean = (sparse.eye(n, n + 1) + sparse.eye(n, n + 1, 1)) / 2
    rate = times(1 / runs) @ (sparse.eye(n, n + 1, 1) - sparse.eye(n, n + 1))
    motion = matrix(n, kinetic=rate + times(b / usual + 2 * c) @ mean, pull=-one, brake=one)
    pull = -(a + b * usual / 2 + 9.81 * slope / vehicle.rotating_mass_factor)
    limits = [
        (matrix(1, time=sparse.csr_matrix(np.ones((1, n)))), [guess.duration]),
        (matrix(n, kinetic=-rate), np.full(n, max(vehicle.stop_braking, vehicle.signal_braking))),
    ]
    if vehicle.max_power < np.inf:
        power = vehicle.max_power / inertia
        fade = np.maximum(usual, vehicle.max_power / vehicle.max_force / 2)
        limits += [(matrix(n, pull=one, kinetic=times(power / fade**3) @ mean), 1.5 * power / fade)]
    for touch in TOUCHES:
        v, w = touch * speeds, touch * (mean @ speeds)
        limits += [
            (matrix(n + 1, speed=node, kinetic=times(-1 / v)), v / 2),
            (matrix(n, time=-one, speed=times(-runs / w**2) @ mean), -2 * runs / w),
        ]
    first = guess.speed[0]
    bounds = [(first**2 / 2,) * 2, *((0, max(kinetic, 0)) for kinetic in allowed[1:])]
    bounds += [(first, first), *[(0, None)] * (n - 1), (0, 0)]
    bounds += [(0, vehicle.max_force / inertia)] * n + [(0, None)] * (2 * n)
    cost = np.concatenate((np.zeros(2 * n + 2), runs, -regeneration * runs, np.zeros(n)))
    left, right = zip(*limits, strict=True)
    best = linprog(cost, sparse.vstack(left), np.concatenate(right), motion, pull, bounds)
    assert best.success, best.message
    return best.fun * inertia
