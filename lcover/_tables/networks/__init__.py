"""From tables to a network, its nodes and its candidate links."""
