"""Where each quantity stands in the flat arrays that the kernels share.

A speed is mostly carried as its *level*, v²/2 in m²/s². The level's slope along the track is the
acceleration, so a braking curve is a straight line and every crossing has a closed form.
"""

# A vehicle: these figures, then the speeds of its tractive-effort table, then the table's forces.
MASS, ROTATING, A, B, C, STOP_BRAKING, SIGNAL_BRAKING = range(7)
MAX_FORCE, MAX_POWER, MAX_ACCELERATION, TABLE = range(7, 11)

# A row of a course or of a ceiling, which holds until the next row's FROM. Each quantity is given
# at FROM and followed by its change per metre. The last row only marks the end.
FROM, KINETIC, KINETIC_RATE, GRADIENT, GRADIENT_RATE, CURVING, CURVING_RATE = range(7)
COLUMNS = 7

# A row of a driving plan, after its FROM.
FLOOR, TOP, TRACTION_SHARE, BRAKING_RATE = range(1, 5)

# The rows of a curve's points. PHASE is that of the segment which ends at the point.
POSITION, SPEED, TIME, PHASE, TRACTION, BRAKING, RESISTANCE = range(7)
QUANTITIES = 7

POWER, HOLD, COAST, BRAKE = range(4)

# Two levels this close are the same level.
ROUNDING = 1e-7
