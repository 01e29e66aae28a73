"""The search kernel: what every branch and bound and every row generation loop here is built from."""
