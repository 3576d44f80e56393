"""A JANI file to a checked program and its properties.

The JSON is translated to PRISM's syntax, with the places that it has in the file, and is checked as that is. So a
property in PRISM's syntax can speak of a JANI model, and the file's own properties have a text.
"""
