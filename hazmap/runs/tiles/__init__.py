"""A map in tiles: what each needs, where it is computed, and how it outlives an interrupted run."""
