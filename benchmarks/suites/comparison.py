"""The paper's closing question: how does its method compare with direct integer programs?

Every contender gets the same instances. One that is stopped on every seed of a size is not run on larger
ones. The tables and the plot go to the output folder.
"""

from collections.abc import Callable, Iterator
from functools import partial
from statistics import median

from benchmarks.harness import Figure, Setting, Trial
from benchmarks.instances import PRICES, Instance, covers, elections, real_cover, real_election
from benchmarks.peers import CONTENDERS, FEWFOLD, PLAIN, agreeing, seconds, trial

Sweep = dict[str, list[Callable[[], Instance]]]
Times = dict[str, dict[str, list[Trial]]]

BY_ITEMS, HARD, REAL = "sets (6 elements, wide prices)", "harder kinds (10,000 sets)", "real files"
REAL_COVERS = [("covers/voc2007.csv", 30), ("covers/voc2012.csv", 200), ("orlib/scp41.txt", 1)]
REAL_COVERS += [("covers/knapPI_1_10000_1000_1.csv", 4987777), ("covers/knapPI_3_1000_1000_1.csv", 500013)]
REAL_ELECTIONS = [("pabulib/Poland_Lodz_2022.pb", 40), ("pabulib/France_Toulouse_2022.pb", 60)]
REAL_ELECTIONS += [("priced/wroclaw_prices.csv", 10), ("priced/gdynia_weights.csv", 4)]


def measure(setting: Setting) -> Iterator[Figure]:
    cap, results = 2 if setting.quick else 10, {}
    for title, sweep in sweeps(setting).items():
        running, results[title] = list(CONTENDERS), {}
        for label, makers in sweep.items():
            name = f"{label} {title}"
            seeds = [{contender: trial(contender, make, cap) for contender in running} for make in makers]
            for trials in seeds:
                agreeing(name, trials)
            results[title][label] = {contender: [each[contender] for each in seeds] for contender in running}
            if PLAIN in running:
                worst = max(seeds, key=share_of_allowance)
                detail = f"{seconds(worst[FEWFOLD])} against {seconds(worst[PLAIN])}"
                unit = "of (1.5 times the plain program's time + 50 ms)"
                yield Figure(name, share_of_allowance(worst), unit, at_most=1, detail=detail)
            if title == BY_ITEMS:
                running = [who for who in running if any(each[who].answer is not None for each in seeds)]
    tables = [table(title, times) for title, times in results.items()]
    (setting.out / "comparison.md").write_text("\n\n".join(tables) + "\n")
    plot({title: times for title, times in results.items() if title not in (HARD, REAL)}, cap, setting)


def sweeps(setting: Setting) -> dict[str, Sweep]:
    seeds, items = ((1,), 1000) if setting.quick else ((1, 2, 3), 10_000)
    sizes, widths = ((3, 4), (2, 12)) if setting.quick else (range(3, 8), (2, 6, 12, 20))

    def seeded(make: Callable[..., Instance], *arguments: int | str) -> list[Callable[[], Instance]]:
        return [partial(make, *arguments, seed) for seed in seeds]

    found = {
        BY_ITEMS: {f"{10**size:,}": seeded(covers, 10**size, 6, "wide") for size in sizes},
        f"elements ({items:,} sets, wide prices)": {f"{m}": seeded(covers, items, m, "wide") for m in widths},
        f"prices ({items:,} sets, 10 elements)": {kind: seeded(covers, items, 10, kind) for kind in PRICES},
        f"candidates ({items:,} priced voters)": {
            f"{m}": seeded(elections, items, m, "wide") for m in widths
        },
    }
    if not setting.quick:
        found[HARD] = {"correlated prices, 20 elements": [partial(covers, items, 20, "correlated", 1)]}
        found[HARD]["multisets, 8 elements"] = [partial(covers, items, 8, "multisets", 1)]
    if setting.data is not None and not setting.quick:
        files = [(real_cover, "need", *case) for case in REAL_COVERS]
        files += [(real_election, "place", *case) for case in REAL_ELECTIONS]
        found[REAL] = {
            f"{name}, {word} {number}": [partial(make, setting.data / name, number)]
            for make, word, name, number in files
        }
    return found


def share_of_allowance(trials: dict[str, Trial]) -> float:
    return trials[FEWFOLD].seconds / (1.5 * trials[PLAIN].seconds + 0.05)


def table(title: str, times: Times) -> str:
    def cell(trials: list[Trial]) -> str:
        if not trials:
            return ""
        middle = sorted(trials, key=lambda each: each.seconds)[len(trials) // 2]
        memory = "" if middle.peak_bytes is None else f", {middle.peak_bytes / 2**20:,.0f} MiB"
        return seconds(middle) + memory

    rows = [[title, *CONTENDERS], ["---"] * (1 + len(CONTENDERS))]
    rows += [[label, *(cell(found.get(who, [])) for who in CONTENDERS)] for label, found in times.items()]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def plot(results: dict[str, Times], cap: float, setting: Setting) -> None:
    from matplotlib.figure import Figure as Canvas

    canvas = Canvas(figsize=(10, 7), layout="constrained")
    for axes, (title, times) in zip(canvas.subplots(2, 2, sharey=True).flat, results.items(), strict=True):
        for who, marker in zip(CONTENDERS, "os^vDx", strict=True):
            found = {label: [each.seconds for each in row[who]] for label, row in times.items() if who in row}
            style = {"marker": marker, "linewidth": 2.5 if who == FEWFOLD else 1, "label": who}
            (line,) = axes.plot(list(found), list(map(median, found.values())), **style)
            axes.vlines(
                list(found), *(list(map(end, found.values())) for end in (min, max)), line.get_color()
            )
        axes.axhline(cap, color="grey", linestyle=":", label="stopped")
        axes.set(xlabel=title, ylabel="seconds to a proved optimum", yscale="log")
        axes.grid(alpha=0.3)
    canvas.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    canvas.savefig(setting.out / "comparison.png", dpi=110)
