"""State the requirement: from a structure to one Boolean formula, with its networks reduced."""
