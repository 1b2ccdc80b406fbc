"""The core: follows the train, decides when to re-plan, turns the plan into advice."""
