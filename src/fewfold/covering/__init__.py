"""Set and multiset multicover: the cheapest sets that meet every need.

`sets`, `needs` and `question` hold the input, and `problem` restates it in whole numbers.
`cheapest` finds an optimal cover, and `almost` an almost-cover. `conflict` explains why there is none.
`recheck` adds up the answer again, with no code of the search.
"""
