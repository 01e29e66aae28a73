"""Names that would do harm if they were taken for markup, formulas or terminal codes."""

import json

NAMES = [
    "<script>document.title='run'</script>",
    "<img src=x onerror=alert(1)>",
    "=1+1",
    "[red]x[/blue] :smile:",
    "\x1b[2J\x1b]0;x\x07\x9b31m",
    "$\\frac{$",
    "abc\u202efed",
]


def write_election(path):
    """A runoff that the last name wins, with the first name as its title."""
    lines = [f"# DATA TYPE: soi\n# TITLE: {NAMES[0]}\n# NUMBER ALTERNATIVES: {len(NAMES)}"]
    lines += [f"# ALTERNATIVE NAME {n}: {name}" for n, name in enumerate(NAMES, 1)]
    lines += [f"{10 * 3**n}: {n},{n % len(NAMES) + 1}" for n in range(1, len(NAMES) + 1)]
    path.write_text("\n".join(lines), "utf-8")
    return path


def write_sets(path):
    rows = [["id", *NAMES], *([name, *(int(name == other) for other in NAMES)] for name in NAMES)]
    path.write_text("\n".join(",".join(f'"{cell}"' for cell in row) for row in rows), "utf-8")
    return path


def write_model(path):
    constraints = [{"name": name, "terms": [{"var": name, "coef": 1}], "min": 1, "max": 1} for name in NAMES]
    path.write_text(json.dumps({"variables": {name: {} for name in NAMES}, "constraints": constraints}))
    return path
