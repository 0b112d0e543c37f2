"""Items that share a supplier, a truck, a machine or a store."""
