"""The tables that particular survey and voting services export."""
