"""`python -m simulator` is the `railmicro` command."""

from simulator.cli import program

if __name__ == "__main__":
    program()
