"""Sentences, tables, the report and saved analyses."""
