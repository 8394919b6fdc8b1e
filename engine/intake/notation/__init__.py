"""Parsing numbers, doses and dosing schedules as people write them."""
