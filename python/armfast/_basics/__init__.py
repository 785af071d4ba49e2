"""What every other layer needs, and nothing that knows of rows or features.

Others may use all of it: errors and messages, options, safe text, the spelling of values, and
writing files whole.
"""
