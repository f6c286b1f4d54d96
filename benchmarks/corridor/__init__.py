"""Corridors, beside SCIP."""
