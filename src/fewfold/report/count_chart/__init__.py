"""The chart of an instant runoff's rounds, or of the stages of a single transferable vote.

`counts` reads both kinds of count into one form, and `turning` finds the round that a change turns.
`grid` decides what the chart shows. `markup` draws it for a page, and `axes` draws it with Matplotlib.
"""
