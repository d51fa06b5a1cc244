"""`railmicro schema`: the scenario file's JSON Schema."""

import typer


def command() -> None:
    """Print the scenario file's JSON Schema, for editors."""
    from scenarios.schema.json_schema import schema_text

    typer.echo(schema_text(), nl=False)
