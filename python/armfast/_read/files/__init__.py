"""Opening files, pipes, folders and archives as streams of bytes.

Others may use ``containers`` to find files, ``source`` and ``ahead`` to read them, and the signs of
compression and encodings in ``unpack``.
"""
