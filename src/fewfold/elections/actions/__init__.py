"""Actions. Each turns inequalities into a selection for the engine; none knows a rule."""
