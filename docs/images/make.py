"""Draw the README's picture from the bundled example: python docs/images/make.py"""

import textwrap
from pathlib import Path

from matplotlib.figure import Figure

import fewfold

result = fewfold.margin(fewfold.read_election("example:mayor.csv"), "irv")
rounds = result.to_frame("rounds")
figure = Figure(figsize=(9, 3.6), layout="constrained")
figure.suptitle(textwrap.fill(" ".join(str(result).partition("\nProved")[0].split()), 75), fontweight="bold")
panels = figure.subplots(1, 2, sharey=True)
last = max(rounds["round"])
for axes, when, standings in zip(panels, ("before", "after"), (result.before, result.after), strict=True):
    for number, name in enumerate(standings.candidates):
        own = rounds.filter(when=when, candidate=name)
        wins, colour = name in standings.winners, f"C{number}"
        axes.plot(
            own["round"], own["votes"], "o-", color=colour, linewidth=2.5 if wins else 1.2, markersize=4
        )
        end, votes = own["round"][-1], own["votes"][-1]
        lift = (6 if wins else -6) * (end == last)
        style = {"color": colour, "fontweight": "bold" if wins else "normal", "va": "center"}
        axes.annotate(f"{name} {votes:,}", (end, votes), (7, lift), textcoords="offset points", **style)
    axes.set_title("As cast" if when == "before" else "After the change", loc="left")
    axes.set_xticks(range(1, last + 1), [f"Round {number}" for number in range(1, last + 1)])
    axes.set(xlim=(0.7, last + 1.3), ylim=(0, 1.1 * max(rounds["votes"])))
    axes.spines[["top", "right"]].set_visible(False)
panels[0].set_ylabel("Votes (made-up election)")
figure.savefig(Path(__file__).with_name("margin.png"), dpi=110, metadata={"Software": None})
