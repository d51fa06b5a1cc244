"""The offline report: `render(result)` is one self-contained HTML page.

The page holds its own data, scripts and styles, so it can be sent by mail and opened with no
network. It is made from a `Result` alone, and nothing is simulated again.

A page is a list of panels. Each command has a module of its name in `pages` that chooses them, from
the general pieces in `panels` and `charts` and the railway's own in `diagram`, `delays`,
`passengers` and the rest. `document` puts them into the template, and the scripts in `assets` draw
the figures in the browser.
"""

from simulator.report.document import render

__all__ = ["render"]
