"""Draw the README's picture from the bundled example: python docs/images/make.py"""

from pathlib import Path

import fewfold

axes = fewfold.margin("example:mayor.csv", rule="irv").plot()
axes.figure.savefig(Path(__file__).with_name("margin.png"), dpi=110, metadata={"Software": None})
