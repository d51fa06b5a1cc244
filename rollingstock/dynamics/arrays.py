"""The arrays that the motion kernels share.

The kernels mostly carry a speed v as `kinetic`: v²/2, the kinetic energy per unit mass, in J/kg
(which is m²/s²). At 72 km/h it is 200 J/kg. Its change per metre is the acceleration, so a braking
curve is a straight line, and the place where two curves cross has a closed form.
"""

from infrastructure.base.records import record

# A row of a course or of an envelope. It holds from `start`, in m, to the next row's start, and the
# last row only marks the end. Each quantity is given at `start`, and its `_rate` is its change per
# metre. `kinetic` is the most that is allowed, and `curving` is curve resistance as a gradient.
STRETCH = record(f8="start kinetic kinetic_rate gradient gradient_rate curving curving_rate")

# A row of a driving plan. From `start` on, the driver powers up to the speed `floor` with a share
# of the tractive effort, and brakes down to the speed `top` at `braking_rate`, in m/s².
INSTRUCTION = record(f8="start floor top traction_share braking_rate")

# A curve's points are a plain array, with a row for each of these quantities. They are not records
# because Python looks up a curve at every signal, and records make such a short call to a kernel
# about half as slow again. PHASE is that of the segment which ends at the point.
POSITION, SPEED, TIME, PHASE, TRACTION, BRAKING, RESISTANCE = range(7)
QUANTITIES = 7

# The phases of driving.
POWER, HOLD, COAST, BRAKE = range(4)

# Two kinetic energies this close, in J/kg, count as equal.
ROUNDING = 1e-7
