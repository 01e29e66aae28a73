"""The ballots that a bribed or invented voter may cast, described without listing them all."""
