"""Programs whose terms are piecewise-linear curves, solved on only the pieces that matter."""
