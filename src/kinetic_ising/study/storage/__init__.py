"""What passes between jobs, and how it is kept from going stale.

records.py       saves and loads results and jobs
fingerprints.py  digests of settings, files and code, which name those results
provenance.py    the versions and the commit that made them
"""
