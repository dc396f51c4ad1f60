"""Refitting at past dates or in other orders, and scoring the refits."""
