"""Called from other extensions only."""
