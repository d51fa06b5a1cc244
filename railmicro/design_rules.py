"""`simulator.design_rules` itself, so that `from railmicro.design_rules import ...` works."""

import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from simulator.design_rules import *  # noqa: F403
else:
    from railmicro import _simulator

    sys.modules[__name__] = _simulator.design_rules
