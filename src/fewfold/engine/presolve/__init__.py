"""Presolve: rewrite or narrow a program without losing a solution that is wanted."""
