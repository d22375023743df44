"""The maintenance plan and what it rests on: criticality, losses, lives and costs."""
