"""The coming year: what can befall each life, as a model for the loss engine."""
