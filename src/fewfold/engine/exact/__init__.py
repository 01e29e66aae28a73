"""Linear and integer programming in exact arithmetic. Floats only suggest bases and duals here.

`exact_program.py` defines *quantities* and *boxes*, which all the other modules use.
"""
