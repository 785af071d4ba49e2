"""The HTML report. Others may use ``page``."""
