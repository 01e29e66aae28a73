"""What stands between a floating-point solver's claim and a proof."""
