"""The paper's claims, judged from the tables."""
