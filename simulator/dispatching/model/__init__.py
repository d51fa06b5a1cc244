"""The running railway, compiled to the solver's model of operations and resources.

A unit's day is a series of *steps*: it enters, is given a block, arrives, is given the starter,
departs. Between two steps it needs the time of its fastest run, and it may wait before any. Each of
its reservations is a *claim* on a section, from the step at which the block must be clear until
some seconds after the step that lets its tail pass. These are the blocking times of a train that
keeps its speed and, where it must wait, does so at the approach point. So the model knows nothing
of braking for a signal, and what it advises is replayed in the microsimulation.

| Module      | Makes                                                                         |
|-------------|-------------------------------------------------------------------------------|
| `patterns`  | The steps and claims of one path, vehicle and set of stops                    |
| `day`       | Those of every unit, as arrays                                                |
| `knowledge` | What is known of the disturbances, each from when it starts                   |
| `forecast`  | From where the trains are now, each step's time in the present order          |
| `window`    | The steps from now to a horizon, as the solver's problem                      |
| `branches`  | The other platforms that trains could take, as further routes in that problem |

All of it reads only the railway's blocks and sections, however the track was described. Times are
whole seconds after midnight.
"""
