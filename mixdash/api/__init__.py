"""The public functions and classes. Only here and on a page does an answer meet the names in its file."""
