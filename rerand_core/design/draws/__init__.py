"""Drawing from a design: one chain, a pool, or a replay for a test."""
