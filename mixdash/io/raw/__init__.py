"""Bytes: fetched, unpacked and decoded."""
