"""The decomposition of a revised nowcast into news, data revisions and re-estimation."""
