"""The library's messages name arguments. While a command runs, they name its flags instead.

An argument's flag is read from the command's own parameters. It is that of the parameter with the
same name (`from_station`, `--from`), or else the flag that is spelt like the argument, with or
without the unit of seconds (`max_hold_s`, `--max-hold`). An argument with no flag keeps its name.
"""

from typing import Any

from typer.core import TyperCommand

from infrastructure.base.arguments import spelt_by

_OTHER_WORDS = {"overwrite": "--force", "folder": "--out", "hold": "--max-wait"}


class CommandWithFlags(TyperCommand):
    def invoke(self, ctx: Any) -> Any:
        with spelt_by(self.flag_for):
            return super().invoke(ctx)

    def flag_for(self, argument: str) -> str | None:
        flags = {p.name: flag for p in self.params for flag in p.opts if flag.startswith("--")}
        alike = "--" + argument.removesuffix("_s").replace("_", "-")
        candidates = flags.get(argument), alike, _OTHER_WORDS.get(argument)
        return next((flag for flag in candidates if flag in flags.values()), None)
