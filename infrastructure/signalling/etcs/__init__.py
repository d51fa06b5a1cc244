"""ETCS level 2: cab signalling over fixed blocks, with the braking curves of SUBSET-026.

- `etcs_brakes`, beside this package, says how a train brakes. Every vehicle may carry that.
- `curves` lays the supervision limits ahead of a target.
- `level2` is the signalling system.

Section numbers are those of SUBSET-026, chapter 3. The formulas were checked against its
appendix A.3, an open on-board unit (github.com/cesarBLG/ETCS) and ERA's braking curves tool.
"""
