"""The problem: radio, traffic, maps, scenarios, plans and their checkers."""
