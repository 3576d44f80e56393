"""Repair: edit the model's text, and keep the edits after which every property holds.

`edits/` proposes candidates, `focus` orders them by the violated properties' critical sets, `workbench` builds and
checks one, `search` decides which to try and when to stop, and `ranking` puts the least harmful fix first.
"""
