"""Forwarding with a cost per child, which docs/per-child.md describes."""
