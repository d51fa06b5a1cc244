"""railML, the XML in which railway planning tools exchange their data.

`reader` is its row in the table of formats. It holds the files as one `document`, and hands that to
`version2` or `version3`, which have little in common. Each lays its track in `rails`, from which
the scenario's edges and nodes are made, and `speeds` fills the gaps between the limits.

`writing` exports railML 2. What the standard has no element for goes in our own `extension`.
"""
