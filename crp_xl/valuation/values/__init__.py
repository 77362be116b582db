"""Legs times curves: the BEL, reserves, cash flows and head counts."""
