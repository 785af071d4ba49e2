"""How ``auto`` ranks a log. docs/hunting.md states the method and the reason for each constant.

``terms`` turns features into what is counted, ``rarity`` gives each row its own score, ``spread``
passes suspicion between related processes, and ``scorer`` puts them together.
"""
