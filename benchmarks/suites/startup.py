"""How long the command takes to start."""

from collections.abc import Iterator

from benchmarks.harness import Figure, Setting, command


def measure(setting: Setting) -> Iterator[Figure]:
    repeats = 3 if setting.quick else 11
    for arguments, limit in ((["--help"], 0.3), (["margin", "example:mayor.csv", "--rule", "irv"], None)):
        seconds, printed = command(*arguments, repeats=repeats)
        if "margin" not in printed:
            raise RuntimeError(f"fewfold {' '.join(arguments)} failed")
        yield Figure(f"fewfold {' '.join(arguments)}, whole process", seconds, "s", at_most=limit)
