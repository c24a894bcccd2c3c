"""Configs: YAML goes in, and a checked `Study` comes out. Read `load.py` first.

load.py      lays files and overrides on one another, and checks the result
document.py  reads YAML as people type it, and keeps the line of each key
schema.py    the keys at the top of a config. Experiments and figures declare their own
style.py     the key `style`
mistakes.py  words what is wrong or surprising
__main__.py  prints the JSON schema
"""
