"""Linear and integer programming in exact arithmetic. Floats only suggest bases and duals here."""
