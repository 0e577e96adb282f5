"""Solve the requirement: from a Boolean formula to a circuit."""
