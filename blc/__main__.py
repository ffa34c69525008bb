"""`python -m blc`, for where the `blc` command is not on the path."""

from blc.cli.main import program

if __name__ == "__main__":
    program()
