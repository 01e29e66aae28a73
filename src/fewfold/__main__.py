"""`python -m fewfold`, for where the command is not on the path."""

from fewfold.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
