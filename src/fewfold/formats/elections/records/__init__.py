"""Official records: vendors' exports, folders and archives of them, and RCTab configurations."""
