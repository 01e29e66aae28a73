"""What every layer shares: exact numbers and arrays, sparse matrices, statuses, errors and the clock."""
