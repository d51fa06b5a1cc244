"""What to run: the scenario file, and all that is worked out from it before any train moves.

A scenario passes through these packages in turn:

1. `reading` loads the YAML file, and through `tables` any CSV or XLSX files that it names. The
   result is a `Scenario`, made of the records in `schema`.
2. `checks` finds the faults that involve several records, such as an unknown station.
3. `convert` turns records into lines and vehicles in SI units.
4. `plan` gives each train its way, its platforms and its place in the order of trains.
5. `railway` lays that plan on the track, as blocks and queues.

`formats` reads and writes other tools' files, and `examples` holds the bundled scenarios.
"""
