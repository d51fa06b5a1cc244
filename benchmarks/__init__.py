"""Measurements of speed, memory and accuracy. Run one with `python -m benchmarks.NAME`.

Speeds are ratios within one run, so they carry over between machines.
"""
