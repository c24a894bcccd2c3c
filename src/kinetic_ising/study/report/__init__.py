"""The report: tables, figures and claims go in, and one page of HTML comes out.

page.py      fills the template, page.html. Read this first
findings.py  what a study found, in a few sentences
"""
