"""The server around the pages: its launch, its routes, who may reach it, and its start and end."""
