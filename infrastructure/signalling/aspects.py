"""Where the engines find `Signalling` until they read the rules."""

from infrastructure.signalling.system import Signalling

__all__ = ["Signalling"]
