"""The models, one a folder, and what they share."""
