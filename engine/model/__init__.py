"""The model: survival curves, a structure that turns them into occupancy, and a ledger.

The ledger turns occupancy into costs and QALYs. Every array has a leading axis of draws.
"""
