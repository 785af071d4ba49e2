"""Opening files, pipes and archives as streams of bytes.

Others may use ``source``, and the signs of compression and encodings in ``unpack``.
"""
