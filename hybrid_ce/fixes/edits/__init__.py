"""The edits that may undo a slip. They are made from the model's text alone, and know nothing of its properties."""
