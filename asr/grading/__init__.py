"""Pronunciation and proficiency: the measures, and the grader that turns them into scores."""
