"""The microsimulation and the predictor, made ready for the studies to use.

The two engines do not import each other. This package joins them to the passengers and to a
dispatcher's edits, and uses the microsimulation to derive the predictor's rules.
"""
