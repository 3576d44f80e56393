"""How often `repair` points to the faulty line: `python -m bench.slips`."""
