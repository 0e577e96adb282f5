"""What users ask of a compiled model: reliability, life, availability, weak points."""
