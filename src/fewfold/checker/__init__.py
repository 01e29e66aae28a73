"""Check a certificate of a bound in exact arithmetic, with no solver. docs/certificates.md has the format.

Read `program` (the rules of inference), then `proof` (the walk over a certificate), then the problem that
concerns you: `covers`, `models`, or `voters` with `scoring` or `runoff`. `scope` lists what is refused.
"""
