"""Formulas: the fields and screens that a committee writes for its own indices.

1. `parsing` turns the text into a checked tree. It is never run as code.
2. `fields` checks a rulebook's fields together, and puts them in the order of their calculation.
3. `evaluation` works a tree out on arrays, with an element per security, using `functions`.
4. `explaining` writes a formula with one security's numbers in it, and names missing inputs.
"""
