"""Whole numbers of spares that give the greatest measure within a budget, or reach a target at the least cost."""
