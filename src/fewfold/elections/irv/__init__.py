"""Instant-runoff voting (IRV): the count under every tie-break, and the cheapest change to its result.

`rule` is the entry point. The count is in `ranked_profile`, `tie_breaks`, `incremental_count` and `rounds`.
The other modules serve the search in `branch_and_bound`, which is the one to read first.

Terms used throughout:
- The *contenders* are the candidates who may win. Local law may put others out first, such as write-ins.
- A candidate is *standing* until eliminated. A ballot counts for its highest standing candidate.
  It is *exhausted* if it has none.
- An *elimination order* lists the candidates as they go out, with the winner last.
  An *elimination suffix* is the end of one. The candidates who are not in a suffix are its *outsiders*.
- A *tie-break* is one way to settle all ties for last place in a count.
  A *priority* gives each candidate a number, and a tie eliminates the one with the lower number.
- An *action* is the kind of change that is allowed, such as removing, adding or rewriting ballots.
  An *option* is one way to change one voter. A *free* ballot is one whose ranking the search may choose.
- The *targets* are the candidates of whom one is to win.
- `m` is the number of candidates. As a candidate's number, it stands for nobody.
"""
