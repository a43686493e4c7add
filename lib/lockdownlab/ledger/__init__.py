"""The papers' claims, the rule that judges them, and the tables that show the verdicts."""
