"""Long work in the background, shared out among visitors."""
