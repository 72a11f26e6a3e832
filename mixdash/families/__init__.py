"""What one component is, one file for each family. None knows of alpha or of k."""
