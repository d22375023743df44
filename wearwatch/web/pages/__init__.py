"""The pages: one module each, which reads what to show and hands it to the template of the same name."""
