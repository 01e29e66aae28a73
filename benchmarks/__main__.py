"""Run the suites, print each figure beside its target, and exit 1 if a target is missed."""

import argparse
import json
import pkgutil
import sys
from dataclasses import asdict
from importlib import import_module
from pathlib import Path

from benchmarks import suites
from benchmarks.harness import Figure, Setting


def describe(figure: Figure) -> str:
    limits = {"at least": figure.at_least, "at most": figure.at_most}
    target = ", ".join(f"{word} {limit:g}" for word, limit in limits.items() if limit is not None)
    verdict = f" [{target}: {'MISSED' if figure.missed else 'met'}]" if target else ""
    return f"{figure.name}: {figure.value:,.2f} {figure.unit}{verdict}  {figure.detail}".rstrip()


def main() -> int:
    names = [module.name for module in pkgutil.iter_modules(suites.__path__)]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"any of {', '.join(names)}; all by default")
    parser.add_argument("--quick", action="store_true", help="smaller sizes, to which no target applies")
    parser.add_argument("--data", type=Path, help="the folder of real files")
    parser.add_argument("--out", type=Path, default=Path("build/benchmarks"), help="for figures and plots")
    parser.add_argument("--cap", type=float, help="seconds for each ward of the suite stv")
    options = parser.parse_args()
    if unknown := set(options.suites) - set(names):
        parser.error(f"no suite named {', '.join(unknown)}")
    options.out.mkdir(parents=True, exist_ok=True)
    setting, missed = Setting(options.quick, options.data, options.out, options.cap), 0
    for name in options.suites or names:
        print(f"== {name}", flush=True)
        figures = []
        for figure in import_module(f"benchmarks.suites.{name}").measure(setting):
            if setting.quick:
                figure = Figure(figure.name, figure.value, figure.unit, detail=figure.detail)
            print(describe(figure), flush=True)
            figures.append(asdict(figure))
            missed += figure.missed
        (options.out / f"{name}.json").write_text(json.dumps(figures, indent=1))
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
