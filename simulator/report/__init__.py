"""The offline report: `render(result)` is one self-contained HTML page.

A command's page is the module of its name in `pages`, built from the pieces in `panels`,
`charts` and `diagram`.
"""

from simulator.report.document import render

__all__ = ["render"]
