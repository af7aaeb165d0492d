"""What a run keeps of its trials, and what they rule out."""
