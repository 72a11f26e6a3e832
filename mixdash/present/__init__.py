"""Sentences, charts, tables, the report and saved analyses."""
