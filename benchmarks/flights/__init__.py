"""Checks on whole flights that need a peer, or too long for the tests."""
