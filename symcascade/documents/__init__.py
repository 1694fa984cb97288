"""Derivation files, and what is made from them: audits, tables, figures and reports."""
