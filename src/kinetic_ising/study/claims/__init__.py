"""The paper's claims: tables go in, and a verdict on each comes out. Read `rules.py` first.

rules.py       the nine claims, each with its rule in words
thresholds.py  finds the cases for the claims on where methods converge
accuracy.py    finds those for the claims on their errors
cases.py       what a case is, and what both of these share
verdicts.py    turns the cases into verdicts, and writes those
"""
