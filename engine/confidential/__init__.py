"""The price tiers, and the removal of confidential discounts from a case."""
