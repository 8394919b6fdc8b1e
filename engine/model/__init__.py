"""The model: curves, a structure that makes series of them, and a ledger of costs and QALYs.

Every array has a leading axis of draws.
"""
