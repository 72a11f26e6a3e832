"""Parts of single pages that are long enough for a file of their own."""
