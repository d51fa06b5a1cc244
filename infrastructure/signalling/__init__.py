"""Signalling: how far and how fast a train may go, given the blocks that are clear ahead."""
